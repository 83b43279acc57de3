# What `cpuebook new --like` and an updated paper need to know of this paper. cpuebook/continued.py has the keys.
cited: the Gulf logbook working paper
reference: >-
  Gulf logbook working paper. An index of blacktip shark from commercial longline logbooks in the Gulf of Mexico, 1996–2010.
  Our copy shows no title, authors or number.
scientific: Carcharhinus limbatus
index: published/index.csv
models: >-
  subregion, year and hook spacing in the binomial part; and in the positive part subregion, days at sea, longline
  length, year, hook spacing, subregion × length and length × hook spacing, with random interactions of year with each
  of the four factors
analysis: spec.yml
spec:
  species: blacktip shark
  names:
    landed: landing date
    stat_area: statistical area
    line_miles: {name: longline length, unit: miles}
    length: longline length
    days: days at sea
    days_at_sea: {name: time at sea, unit: days}
    days_to_report: {name: delay in reporting, unit: days}
invented: [landed]
columns:
  sets: {about: the number of sets in the trip, median: [1, 100]}
  hooks_per_set: {about: the number of hooks in one set, median: [50, 3000]}
  gear: {about: the gear}
  stat_area: {about: the statistical area (1 to 21 in the Gulf), also: [statistical area]}
  landed: {about: the date of landing}
  received: {about: the date on which the report was received}
  days_at_sea: {about: the days at sea, unit: days, median: [1, 30]}
  crew: {about: the number of crew, median: [1, 10]}
  line_miles: {about: "the length of the longline, in miles", unit: miles, median: [0.5, 30]}
  vessel_id: {about: the vessel, also: [vessel], optional: true}
stated:
  restriction on landing date: outside the closed seasons, which the paper does not list
advice:
  - >-
    The paper removed the trips of closed seasons, but does not list them, so this spec removes none. Give them under
    `keep`, as in landed: {outside: [[YYYY-MM-DD, YYYY-MM-DD], [YYYY-MM-DD, YYYY-MM-DD]]}
