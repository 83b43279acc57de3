# What `cpuebook new --like` and an updated paper need to know of this paper. cpuebook/continued.py has the keys.
cited: Carlson and Bethea (SEDAR21-DW-01)
reference: >-
  Carlson, J. and Bethea, D. Standardized catch rates of sandbar and blacknose shark from a fishery-independent gillnet
  survey in northwest Florida. SEDAR21-DW-01.
scientific: Carcharhinus acronotus
models: year alone in both parts
columns:
  soak_hours: {about: "the soak time, in hours", also: [soak hr, soak hrs, soak h], unit: hours, median: [0.3, 12]}
  area: {about: the area (one of five bays and sounds)}
  month: {about: "the month, from 1 to 12", median: [1, 12]}
  start_time: {about: the time of day at which the net was set}
  depth_m: {about: "the depth, in metres", also: [depth (m)], unit: m, median: [1, 9]}
  net: {about: the net (its meshes changed in 2005)}
  stage: {about: the life stage, also: [life stage]}
  fork_length_cm: {about: "the fork length, in cm", also: [fl cm, fl (cm), fork length (cm)], unit: cm, median: [20, 200], optional: true}
  latitude: {about: the latitude, also: [lat], optional: true}
  longitude: {about: the longitude, also: [lon, long], optional: true}
spec:
  names: {soak_hours: {name: soak time, unit: hours}, start_hour: hour of setting}
indices:
  juvenile-blacknose:
    analysis: paper.yml#juvenile
    index: published/index-juvenile.csv
    models: year, area, season and depth in the binomial part, and year and set time in the positive part
  adult-blacknose: {analysis: "paper.yml#adult", index: published/index-adult.csv}
  sandbar: {analysis: "paper.yml#sandbar", index: published/index-sandbar.csv, scientific: Carcharhinus plumbeus}
