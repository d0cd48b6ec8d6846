"""Specs and their limits. Names go in the query or the body, for they may hold a slash."""

from typing import Annotated

from fastapi import APIRouter, Query

from ...daemon.settings.section import Label
from ...store.spec_learning import Proposal, adopt, propose
from ...store.specs import ChangedMeanwhileError, Spec
from .common import API, RequestBody, ThisSite

router = APIRouter(prefix=f"{API}/specs", tags=["specs"])


class GoodPages(RequestBody):
    spec: Label
    lot: Label | None = None
    ids: tuple[Label, ...] = ()


class Learning(GoodPages):
    """With the `version` and `pages` of a proposal, nothing but that proposal is saved."""

    by: Label
    version: int | None = None
    pages: list[Label] | None = None


@router.get("/proposal")
def proposal(site: ThisSite, good: Annotated[GoodPages, Query()]) -> Proposal:
    """The limits that would be learnt from a lot, or from records. Nothing is stored."""
    return propose(site.store, good.spec, good.ids, good.lot)


@router.post("/learning", status_code=201)
def learn(site: ThisSite, asked: Learning) -> Spec:
    """Learn limits from a lot, or from records, as the spec's next version."""
    found = propose(site.store, asked.spec, asked.ids, asked.lot)
    if asked.version not in (None, found.version) or asked.pages not in (None, found.pages):
        raise ChangedMeanwhileError("the spec or its pages have changed meanwhile; learn again")
    return adopt(site.store, found, asked.by)
