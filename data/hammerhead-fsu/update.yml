# What `cpuebook new --like` and an updated paper need to know of this paper. cpuebook/continued.py has the keys.
cited: SEDAR77-DW14
reference: >-
  SEDAR77-DW14. Standardized abundance indices for great hammerhead from the Florida State University longline survey,
  with its addendum.
scientific: Sphyrna mokarran
columns:
  hooks: {about: the number of hooks, median: [10, 1000]}
  soak_hours: {about: "the soak time, in hours", also: [soak hr, soak hrs, soak h], unit: hours, median: [0.3, 12]}
  region: {about: the region}
  survey: {about: the kind of station (fixed or random)}
  month: {about: "the month, from 1 to 12", median: [1, 12]}
  bait: {about: the bait, also: [bait type]}
  depth_m: {about: "the depth, in metres", also: [depth (m)], unit: m, median: [0.5, 300]}
  temperature_c: {about: "the bottom temperature, in °C", also: [bottom temp, bottom temperature], unit: °C, median: [0, 35]}
  salinity_ppt: {about: "the bottom salinity, in ppt", also: [bottom salinity, salinity], median: [2, 45]}
  oxygen_mg_l: {about: "the bottom oxygen, in mg/L", also: [bottom do, bottom oxygen], median: [1, 15]}
  latitude: {about: the latitude, also: [lat], optional: true}
  longitude: {about: the longitude, also: [lon, long], optional: true}
indices:
  great:
    index: published/index.csv
    models: >-
      year, salinity and depth in the binomial part, and year, salinity and region in the positive part, with a random
      interaction of year and salinity
    analysis: paper.yml#great
  great-addendum: &addendum
    cited: the SEDAR77-DW14 addendum
    index: published/addendum-great.csv
    models: terms that it does not give
    analysis: paper.yml#addendum-great
    title: great hammerhead, as in the addendum
    invented: [habitat]
    stated:
      restriction on habitat: only where the species is found, by a rule that the addendum does not give
      terms of the binomial model: not given
      terms of the positive model: not given
    advice:
      - >-
        The addendum keeps only the sets in the species' habitat, but does not give its rule, so this spec keeps them
        all. Add the rule under the series' own `keep`. Nor does it give its models: these select among the main paper's factors.
  scalloped-addendum:
    <<: *addendum
    index: published/addendum-scalloped.csv
    analysis: paper.yml#addendum-scalloped
    scientific: Sphyrna lewini
    title: scalloped hammerhead, as in the addendum
