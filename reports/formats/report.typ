// How a document looks on paper. as_pdf.py writes report.json and the pictures.

#let report = json("report.json")
#let (ink, grey, rule, amber) = ("#1b2127", "#5c6670", "#dde1e5", "#965700").map(rgb)
#let tones = (
  pass: rgb("#14713d"), fail: rgb("#b3261e"),
  pass_with_doubts: amber, too_close: amber, not_measured: amber, not_run: amber,
)
#let tone(badge) = if badge == none { grey } else { tones.at(badge.verdict, default: grey) }
#let verdict(badge) = text(fill: tone(badge), weight: "bold", badge.text)
#let width = 493pt

#set document(title: report.name)
#set text(
  font: report.arabic.map(name => (name: name, covers: regex("\p{scx=Arabic}"))) + report.fonts,
  fallback: false, size: 8pt, fill: ink, top-edge: 0.9em, bottom-edge: -0.3em, overhang: false,
)
#set par(leading: 0.12em, spacing: 3pt)
#set block(spacing: 5pt)
#set page(
  paper: "a4",
  margin: (x: (210mm - width) / 2, top: 17mm, bottom: 20mm),
  footer: context text(6.5pt, grey, grid(
    columns: (1fr, auto), column-gutter: 14pt,
    report.footer, [Page #counter(page).display() of #counter(page).final().first()],
  )),
)
#show heading: it => block(
  sticky: true, above: 14pt, width: 100%, inset: (bottom: 2pt), stroke: (bottom: 0.8pt + ink),
  text(10pt, weight: "bold", it.body),
)

#let facts(it) = grid(
  columns: (24%, 76%), inset: (x: 3pt, y: 2pt),
  ..it.rows.map(((name, value)) => (text(grey, name), value)).flatten(),
)

#let notes(it) = text(7.5pt, list(indent: 3pt, spacing: 3pt, ..it.lines))

#let figures(it) = text(7.2pt, table(
  columns: it.widths.map(each => each * 1fr),
  align: (x, _) => if x in it.numeric { right } else { left },
  inset: (x, _) => (
    left: if x - 1 in it.numeric and x not in it.numeric { 6pt } else { 3pt }, right: 3pt, y: 2.2pt,
  ),
  stroke: (_, _) => (bottom: 0.4pt + rule),
  table.header(..it.headings.map(each => text(grey, each))),
  ..it.cells.map(each => if type(each) == str { each } else { verdict(each) }),
))

#let pictures(it) = for row in it.pictures.chunks(it.columns) {
  let room = (width - 6pt) / it.columns - 6pt
  block(breakable: false, inset: (x: 3pt), grid(
    columns: (1fr,) * it.columns,
    ..row.map(((file, caption)) => context {
      let height = calc.min(measure(image(file, width: room)).height, it.height_mm * 1mm)
      block(width: room, stack(spacing: 2pt, image(file, height: height), text(6.5pt, grey, caption)))
    }),
  ))
}

#let banner = block(
  above: 8pt, width: 100%, fill: rgb("#f4f5f6"), inset: (left: 10pt, rest: 6pt),
  stroke: (left: 3pt + tone(report.verdict)),
  {
    if report.verdict != none { par(text(13pt, verdict(report.verdict))) }
    for (index, line) in report.findings.enumerate() {
      par(if report.has_lead and index == 0 { text(10.5pt, weight: "bold", line) } else { line })
    }
  },
)

#let signature = block(width: 100%, above: 8pt, inset: (top: 26pt), grid(
  columns: (3fr, 2fr, 4fr), column-gutter: 14pt, inset: (top: 3pt), stroke: (top: 0.5pt + ink),
  ..report.signature.map(each => text(7pt, grey, each)),
))

#let body = {
  par(text(7.5pt, grey, upper(report.kind)))
  par(text(16pt, weight: "bold", report.title))
  if report.verdict != none or report.findings.len() > 0 { banner }
  for section in report.sections {
    if section.title != "" { heading(section.title) }
    for it in section.blocks {
      block((facts: facts, notes: notes, grid: figures, pictures: pictures).at(it.type)(it))
    }
  }
}

// It is signed on the page that bears the verdict, and never on an empty one.
#let signed = if report.signature.len() > 0 { signature }
#if report.is_one_sheet {
  layout(room => {
    // Set wider and then made smaller, so that it always fills the width.
    let at(share) = block(width: width / share, { body; signed })
    let share = 1
    while measure(at(share)).height * share > room.height { share *= 0.96 }
    place(top + left, scale(share * 100%, origin: top + left, box(
      width: width / share, height: room.height / share, at(share),
    )))
  })
} else {
  if signed != none { place(bottom, float: true, clearance: 4pt, signed) }
  body
}
