# What `cpuebook new --like` and an updated paper need to know of this paper. cpuebook/continued.py has the keys.
cited: the Everglades working paper
reference: >-
  Everglades working paper. An index of bonnethead from interviews of sport fishers in Everglades National Park,
  1983–2011. Our copy shows no title, authors or number.
scientific: Sphyrna tiburo
index: published/index.csv
models: >-
  year, area, target, season and fisher in the binomial part, and year and area in the positive part, each with a
  random interaction of year and area
analysis: spec.yml
spec:
  species: bonnethead
  ignore: null
  lengths: null              # the book's lengths are stand-ins
  names:
    area: area
    areaFished: area fished
    numPeople: party size
    hoursFished: hours fished
    fishingPartyComposition: kind of party
    commonName_pref: species sought
columns:
  numPeople: {about: the number of anglers, also: [anglers], median: [1, 10]}
  hoursFished: {about: the hours fished, unit: hours, median: [0.5, 16]}
  areaFished: {about: the Park's code for the area fished}
  fishingPartyComposition: {about: "the kind of party (skilled, family, novice or sustenance)"}
  commonName_pref: {about: the species that the party sought}
  month: {about: "the month, from 1 to 12", median: [1, 12]}
stated:
  effect of area: six areas, made from the Park's codes in a way that the paper does not give
  effect of target: six levels, made from the species sought in a way that the paper does not give
advice:
  - >-
    The paper does not say which of the Park's codes make its six areas, nor which species make each target. The groups
    under `factors` are this book's guess. Check them.
