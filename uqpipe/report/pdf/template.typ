// Lays out the blocks of document.py. They arrive as JSON, so all text stays literal.
// It runs twice: to `measure` the blocks for paging.py, and then to set its `pages`.
#let report = json(bytes(sys.inputs.report))

#let ink = rgb("#1b1f24")
#let quiet = rgb("#59636e")
#let accent = rgb("#0b5d92")
#let alert = rgb("#a84b00")
#let rule = 0.4pt + rgb("#c3cad1")

#set document(title: report.title, author: report.producer)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10pt, fill: ink, lang: "en", region: "gb")
#set smartquote(enabled: false)
#set par(leading: 0.58em, spacing: 0.9em)
#set list(indent: 0.3em, spacing: 0.65em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 16mm, bottom: 20mm),
  footer: context text(size: 8.5pt, fill: quiet, grid(
    columns: (1fr, auto),
    column-gutter: 2em,
    report.footer, counter(page).display("1 / 1", both: true),
  )),
)
#set heading(numbering: (..n) => if n.pos().len() == 1 { numbering("1", ..n) })
#show heading: set text(fill: accent, weight: "semibold")
#show heading.where(level: 1): set text(size: 15pt)
#show heading.where(level: 2): it => block(text(size: 11.5pt, it.body))
#show figure.caption: it => align(left, text(size: 9.5pt)[
  #text(weight: "semibold")[#it.supplement #context it.counter.display().] #it.body
])
#set figure(gap: 0.5em)

// A cell's second line is an aside: a unit, or a sampling error.
#let cell(content) = {
  let (first, ..rest) = content.split("\n")
  set par(leading: 0.4em)
  first
  for aside in rest [ \ #text(size: 8pt, weight: "regular", fill: quiet, aside)]
}

#let cells(b) = {
  set text(size: if b.head.len() > 8 { 8.5pt } else { 9.5pt }, number-width: "tabular")
  let sides = b.align.clusters().map(side => if side == "r" { right } else { left })
  table(
    columns: b.widths.map(share => if share == 0 { auto } else { share * 1fr }),
    align: (x, y) => sides.at(x) + top,
    inset: (x: if b.widths.sum() == 0 { 16pt } else { 4pt }, y: 3.6pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt + ink } else { rule }),
    table.header(..b.head.map(title => text(weight: "semibold", cell(title)))),
    ..b.rows.flatten().map(each => table.cell(breakable: false, cell(each))),
  )
}

#let bar(colour, body) = block(
  width: 100%, fill: colour.lighten(93%), stroke: (left: 3pt + colour), inset: (x: 11pt, y: 10pt), body,
)

#let picture(b) = align(left, image(b.path, width: b.at("scale", default: 1) * 100%, alt: b.title))

#let blocks = (
  title: b => {
    block(below: 0.9em, text(size: if b.text.len() > 90 { 16pt } else { 22pt }, weight: "semibold", b.text))
    block(text(fill: quiet, b.lines.join(linebreak())))
  },
  headline: b => bar(if b.is_optimum { accent } else { alert }, text(size: 15pt, weight: "semibold", b.text)),
  labelled: b => block(grid(
    columns: (b.width * 1mm, 1fr),
    column-gutter: 3mm,
    row-gutter: if b.prominent { 0.95em } else { 0.65em },
    ..b.rows.map(((label, lines)) => (
      text(weight: "semibold", fill: if b.prominent { accent } else { ink }, label),
      lines.join(linebreak()),
    )).flatten(),
  )),
  compared: b => {
    show table.cell.where(x: 0): set text(weight: "semibold", fill: accent)
    cells(b + (widths: (0,) + (1,) * (b.head.len() - 1)))
  },
  sign_off: b => {
    set text(size: 8.5pt)
    let field(label, value) = [#text(fill: quiet, label) #h(0.4em) #value]
    let line-for(label, value) = if value == "" { field(label, box(width: 1fr, stroke: (bottom: rule))) } else { field(label, value) }
    table(
      columns: (1fr, 1fr, 1fr), stroke: 0.4pt + quiet, inset: 4.5pt,
      ..b.fields.map(each => line-for(..each)),
      text(size: 7.5pt, b.prints.join(linebreak())),
      ..b.people.map(each => stack(spacing: 1.5em, block(line-for(..each)), block(line-for("Signed and dated", "")))),
    )
  },
  warnings: b => bar(alert, {
    block(sticky: true, text(weight: "semibold", fill: alert, b.title))
    text(size: 9.5pt, list(..b.items))
  }),
  heading: b => heading(level: b.level, b.text),
  paragraph: b => par(b.text),
  bullets: b => list(..b.items),
  table: b => {
    show figure: set block(breakable: b.at("continues", default: false))
    set figure.caption(position: top)
    show figure.caption: set block(sticky: true)
    figure(cells(b), caption: b.caption, kind: table)
  },
  figure: b => figure(block(width: 100%, picture(b)), caption: b.caption, kind: image),
  formulas: b => block(breakable: false, table(
    columns: (58mm, 1fr),
    align: left + horizon,
    inset: (x: 4pt, y: 4.5pt),
    stroke: (x, y) => (bottom: rule),
    ..b.rows.map(((meaning, formula)) => (
      text(size: 9.5pt, meaning), {
        show math.equation: set align(left)
        math.equation(block: true, eval(formula, mode: "math").body)
      },
    )).flatten(),
  )),
  end_of_page_one: b => none,
)

#let draw(b) = block(width: 100%, spacing: 0pt, sticky: b.at("leads", default: false), blocks.at(b.kind)(b))

#if "measure" in report {
  // No number is wider than this one, so no caption takes more lines than were measured.
  set figure(numbering: n => "00")
  layout(room => {
    let height(body) = measure(body, width: room.width).height.pt()
    let size(b) = (height(draw(b)), if b.kind == "figure" { height(picture(b)) } else { 0 })
    [#metadata((page: room.height.pt() - 2, blocks: report.measure.map(size))) <sizes>]
  })
} else {
  for page in report.pages {
    pagebreak(weak: true)
    for b in page {
      if b.kind == "sign_off" {
        place(bottom, float: true, clearance: b.gap * 1pt, draw(b))
      } else {
        v(b.gap * 1pt, weak: true)
        draw(b)
      }
    }
  }
}
