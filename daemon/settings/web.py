"""The `[web]` settings."""

import ipaddress
from typing import Annotated, Self

from pydantic import Field, model_validator

from .section import Address, Place, Section, setting, split_address


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class WebSettings(Section):
    listen: Address = setting(
        "127.0.0.1:8790", "The dashboard's address. Any but loopback needs a token_file."
    )
    token_file: Place | None = setting(
        None, "It holds the password of the dashboard and API: 16 characters or more.", "web-token"
    )
    upload_limit_mib: Annotated[float, Field(gt=0)] = setting(2048, "The largest upload.")

    @model_validator(mode="after")
    def _is_guarded(self) -> Self:
        if not self.token_file and not is_loopback(split_address(self.listen)[0]):
            raise ValueError(
                f"anyone who can reach {self.listen} could work the station; "
                "set web.token_file, or listen on 127.0.0.1"
            )
        return self
