#set document(title: [$title$])
#set page(paper: "us-letter", margin: 1in, numbering: "1")
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, lang: "en")
#set smartquote(enabled: false)
#set heading(numbering: none)
#show heading: set block(above: 1.5em, below: 0.9em)

// Captions carry their own numbers, the same in every format.
#set figure(numbering: none)
#show figure: set block(spacing: 1.5em)
#show figure.caption: it => block(width: 100%, sticky: it.kind == table, align(left, text(size: 9.5pt, it.body)))
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.where(kind: table): set block(breakable: true)
#show figure.where(kind: table): it => layout(size => {
  block(breakable: measure(it, width: size.width).height > 3in, it)
})
#set table(inset: (x: 5pt, y: 3pt), stroke: none, fill: (_, y) => if y > 0 and calc.even(y) { luma(244) })
#show table: set text(size: 9pt)
#show table: it => block(stroke: (y: 0.7pt), it)
#show table.cell: set block(breakable: false)
#show quote.where(block: true): it => block(width: 100%, inset: 9pt, fill: rgb("fdf6e7"), stroke: (left: 3pt + rgb("e69f00")), it.body)
#let horizontalrule = line(length: 100%)
#let divider = line.with(length: 100%)

#block(below: 1.2em, text(size: 19pt, weight: "bold")[$title$])

$body$
