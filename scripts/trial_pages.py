"""The pages of inspection_trial.py, from the PDFs in Debian's packages."""

import gzip
import subprocess
from pathlib import Path

PACKAGES = Path(__file__).resolve().parents[1] / "build" / "trial-packages"
# The package, its file, and pages; a page after "c" is printed in colour.
DOCUMENTS = {
    "tuning": (
        ("cups-filters", "default-testpage.pdf", "1 c1"),
        ("cups-filters", "form_english.pdf", "c1"),
        ("debian-reference-ja", "debian-reference.ja.pdf", "40 c61"),
        ("asymptote-doc", "asymptote.pdf", "c105 c116 c137 22"),
        ("r-doc-pdf", "R-intro.pdf", "44 45"),
        ("texlive-lang-arabic", "AlkalamiSample.pdf", "c1"),
        ("texlive-lang-other", "latex-mr.pdf", "20"),
        ("debian-reference-zh-cn", "debian-reference.zh-cn.pdf", "c1 35 c58 90"),
        ("maint-guide-ru", "maint-guide.ru.pdf", "12 c25 c1 40"),
        ("packaging-tutorial", "packaging-tutorial.pdf", "c1 c8 c12 30 c45"),
        ("debian-refcard", "refcard-en-a4.pdf", "c1 2"),
        ("gnuplot-doc", "gnuplot.pdf", "c64 70 c76 82"),
        ("libtasn1-doc", "libtasn1.pdf", "1 9"),
        ("texlive-lang-arabic", "lshort.pdf", "30 c60"),
        ("texlive-lang-arabic", "exam_with_sexam_ar-DZ.pdf", "1"),
        ("texlive-lang-arabic", "na-box_doc.pdf", "c2"),
        ("texlive-lang-other", "lsh132.pdf", "40"),
        ("texlive-lang-other", "sktdoc.pdf", "10"),
        ("texlive-lang-other", "latexbangla.pdf", "c3"),
        ("texlive-lang-other", "ethiodoc.pdf", "4"),
        ("texlive-lang-other", "cjhebrew.pdf", "3"),
        ("maint-guide-zh-tw", "maint-guide.zh-tw.pdf", "c14 31 c50"),
        ("debian-refcard", "refcard-ko-a4.pdf", "1"),
        ("debian-refcard", "refcard-bg-a4.pdf", "c2"),
        ("r-doc-pdf", "R-data.pdf", "12 c20"),
        ("asymptote-doc", "CAD.pdf", "c4 6"),
        ("asymptote-doc", "asy-latex.pdf", "c3"),
        ("cups-filters", "form_russian.pdf", "1"),
        ("cups-filters", "secret.pdf", "c1"),
        ("texlive-lang-greek", "teubner-doc.pdf", "9 c20"),
        ("texlive-lang-greek", "greektexdoc.pdf", "3"),
        ("texlive-lang-arabic", "sexam_wexam_doc_ar.pdf", "c2 c5"),
        ("texlive-lang-arabic", "dad-user-guide.pdf", "4"),
        ("texlive-lang-arabic", "arabic-book.pdf", "c3"),
        ("texlive-lang-arabic", "quran-doc.pdf", "c6 12"),
        ("texlive-lang-arabic", "user_guide.pdf", "c1 c30 55"),
        ("texlive-lang-other", "hindi.pdf", "1"),
        ("texlive-lang-other", "sertodoc.pdf", "5"),
        ("texlive-lang-other", "wnri.pdf", "2"),
        ("texlive-lang-other", "ntheorem-doc-vn.pdf", "c15"),
        ("texlive-lang-other", "vntex-print.pdf", "c2 7"),
    ),
    "manuals": (
        ("debian-reference-de", "debian-reference.de.pdf", "c93 139"),
        ("maint-guide-vi", "maint-guide.vi.pdf", "c13 22"),
        ("r-doc-pdf", "R-lang.pdf", "1 24"),
        ("texlive-lang-cyrillic", "lshort-ukr.pdf", "49 73"),
        ("texlive-lang-cyrillic", "mpman-ru.pdf", "c3 36"),
        ("texlive-lang-cyrillic", "texlive-ru.pdf", "c7 11 c20"),
        ("texlive-lang-cyrillic", "pst-eucl-docBG.pdf", "c13 19"),
        ("texlive-lang-cyrillic", "montex.pdf", "1 37"),
        ("texlive-lang-cyrillic", "eskdx.pdf", "33"),
        ("texlive-lang-korean", "kotex-doc.pdf", "7 c9"),
        ("texlive-lang-korean", "lshort-ko.pdf", "c48 72"),
        ("texlive-lang-greek", "begingreek.pdf", "c3"),
        ("texlive-lang-greek", "babel-greek/usage.pdf", "2"),
        ("texlive-lang-arabic", "arabluatex.pdf", "c30 41"),
        ("texlive-lang-arabic", "alpha-persian-l.userguide.pdf", "c6"),
        ("texlive-lang-other", "thaienum.pdf", "c3 4"),
        ("texlive-lang-other", "velthuis/manual.pdf", "13"),
    ),
    "pictures": (
        ("texlive-lang-german", "ArsClassica-de.pdf", "c9 9"),
        ("texlive-lang-french", "VisualTikZ.pdf", "17 c152 c176"),
        ("texlive-lang-french", "matapli-doc.pdf", "c20"),
        ("texlive-lang-french", "formation-latex-ul-diapos.pdf", "c1 c6 6"),
        ("texlive-lang-french", "visualFAQ-fr.pdf", "c20"),
        ("texlive-lang-other", "latex-mr.pdf", "c22"),
        ("debian-edu-doc-fr", "debian-edu-bookworm-manual.pdf", "c22 c44"),
    ),
    "languages": (
        ("texlive-lang-portuguese", "tutorialbeamer.pdf", "c8 14"),
        ("texlive-lang-portuguese", "cursolatex.pdf", "c7 c63"),
        ("texlive-lang-portuguese", "latex-via-exemplos.pdf", "c147 98"),
        ("texlive-lang-chinese", "texproposal.pdf", "5 c6"),
        ("texlive-lang-chinese", "latex-notes-zh-cn.pdf", "c48 79"),
        ("texlive-lang-chinese", "hanzibox.pdf", "c7"),
        ("texlive-lang-chinese", "exam-zh-doc.pdf", "25"),
        ("texlive-lang-chinese", "asymptote-by-example-zh-cn.pdf", "c26"),
        ("texlive-lang-chinese", "tlmgr-intro-zh-cn.pdf", "18"),
        ("texlive-lang-czechslovak", "cnbwp-manual-cs.pdf", "c18 7"),
        ("texlive-lang-czechslovak", "opmac-u.pdf", "13"),
        ("texlive-lang-japanese", "luatexja-ja.pdf", "c33 57"),
        ("texlive-lang-japanese", "pxrubrica.pdf", "5"),
        ("texlive-lang-japanese", "jlshort.pdf", "37"),
        ("texlive-lang-italian", "latex4wp-it.pdf", "c22"),
        ("texlive-lang-european", "kaytannollista-latexia.pdf", "93 c266"),
        ("texlive-lang-polish", "wkmgr2.pdf", "11"),
        ("texlive-lang-cyrillic", "lshort-bg.pdf", "40"),
        ("texlive-lang-cyrillic", "lshortru.pdf", "60"),
        ("texlive-lang-arabic", "texnegar-xetex-bidi-leaders-glyph.pdf", "1"),
        ("octave-doc", "octave.pdf", "c1 852"),
    ),
    "scripts": (
        ("texlive-lang-french", "MiniDocMkfr.pdf", "c2"),
        ("texlive-lang-chinese", "nanicolle-doc-en.pdf", "c2"),
        ("texlive-lang-arabic", "xepersian-hm-glyph.pdf", "c10"),
        ("texlive-lang-other", "thaispec.pdf", "c4"),
        ("texlive-lang-greek", "lgrmath.pdf", "c5"),
        ("texlive-lang-german", "diplomand_erklaerung.pdf", "c1"),
        ("texlive-lang-french", "faq.pdf", "c16"),
        ("texlive-lang-chinese", "Correct_Ratio.pdf", "c1"),
        ("texlive-lang-german", "l2tabu.pdf", "c7"),
        ("texlive-lang-french", "ProfLabo-doc.pdf", "c12"),
        ("texlive-lang-chinese", "pgfornament-han_manual.pdf", "c6"),
        ("texlive-lang-chinese", "zhlipsum.pdf", "c14"),
        ("texlive-lang-chinese", "xpinyin.pdf", "c18"),
        ("texlive-lang-greek", "ancient.pdf", "5"),
        ("texlive-lang-european", "breton.pdf", "1"),
        ("texlive-lang-cyrillic", "lshort-mn.pdf", "117"),
        ("texlive-lang-german", "README.pdf", "1"),
        ("texlive-lang-czechslovak", "lshort-cs.pdf", "42"),
        ("texlive-lang-spanish", "2017/texlive-es.pdf", "12"),
        ("texlive-lang-other", "hindawi_latex_template.pdf", "1"),
        ("texlive-lang-korean", "fntexp.pdf", "1"),
        ("texlive-lang-polish", "bredzenie.pdf", "9"),
        ("texlive-lang-italian", "exampled.pdf", "1"),
        ("texlive-lang-french", "f-booktabs.pdf", "2"),
        ("texlive-lang-chinese", "6-19.pdf", "1"),
        ("texlive-lang-japanese", "bounddvi-en.pdf", "2"),
        ("texlive-lang-arabic", "arabdoc.pdf", "38"),
        ("texlive-lang-european", "slovene.pdf", "2"),
        ("texlive-lang-cyrillic", "eskd.pdf", "3"),
        ("texlive-lang-german", "dtk-bibliography.pdf", "67"),
    ),
    "science": (
        ("texlive-science-doc", "guide.pdf", "c11"),
        ("texlive-science-doc", "struktex.de.pdf", "c1"),
        ("texlive-science-doc", "SASnRdisplay.pdf", "c15"),
        ("texlive-science-doc", "numerica-tables.pdf", "c10"),
        ("texlive-science-doc", "chemexec_de.pdf", "c10"),
        ("texlive-science-doc", "simples-matrices.pdf", "c12"),
        ("texlive-science-doc", "spbmark.pdf", "c7"),
        ("texlive-science-doc", "pinoutikz_doc_en.pdf", "c3"),
        ("texlive-science-doc", "physconst.pdf", "c19"),
        ("texlive-science-doc", "stack-example.pdf", "c2"),
        ("texlive-science-doc", "stanli.pdf", "c58"),
        ("texlive-science-doc", "ribbonproofsmanual.pdf", "c22"),
        ("texlive-science-doc", "eolang.pdf", "c28"),
        ("texlive-science-doc", "ozguide.pdf", "3"),
        ("texlive-science-doc", "skmath.pdf", "1"),
        ("texlive-science-doc", "chemcompounds.pdf", "2"),
        ("texlive-science-doc", "yquant-doc.pdf", "98"),
        ("texlive-science-doc", "thermodynamics.pdf", "9"),
        ("texlive-science-doc", "lplfitch.pdf", "1"),
        ("texlive-science-doc", "chemsec.pdf", "4"),
        ("texlive-science-doc", "cvss.pdf", "7"),
        ("installation-guide-amd64", "install.ja.pdf", "63"),
        ("installation-guide-amd64", "install.ko.pdf", "75"),
        ("installation-guide-amd64", "install.ru.pdf", "64"),
        ("installation-guide-amd64", "install.vi.pdf", "59"),
        ("installation-guide-amd64", "install.zh_CN.pdf", "53"),
        ("debian-history", "project-history.ja.pdf", "14"),
        ("debian-history", "project-history.ko.pdf", "13"),
        ("debian-history", "project-history.ru.pdf", "14"),
        ("texlive-science-doc", "subtext.pdf", "2"),
    ),
}


def unpacked(package: str) -> Path:
    folder = PACKAGES / package
    if not folder.is_dir():
        PACKAGES.mkdir(parents=True, exist_ok=True)
        subprocess.run(["apt-get", "download", "-qq", package], cwd=PACKAGES, check=True)
        subprocess.run(["dpkg-deb", "-x", next(PACKAGES.glob(f"{package}_*")), folder], check=True)
    return folder


def document(package: str, name: str) -> Path:
    folder = unpacked(package)
    for packed in folder.rglob(f"{name}.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    return next(each for each in folder.rglob(name) if each.is_file())


def sheets(part: str):
    """Each page's name, file and number, whether it is in colour, and its seed."""
    listed = [(p, n, page) for p, n, pages in DOCUMENTS[part] for page in pages.split()]
    for seed, (package, name, page) in enumerate(listed):
        yield f"{name} {page}", document(package, name), int(page.lstrip("c")), "c" in page, seed
