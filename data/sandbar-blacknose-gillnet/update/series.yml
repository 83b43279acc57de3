# What `cpuebook new --like` and an updated paper need to know of this paper. The manual's page on commands has the keys.
cited: Carlson and Bethea (SEDAR21-DW-01)
reference: >-
  Carlson, J. and Bethea, D. Standardized catch rates of sandbar and blacknose shark from a fishery-independent gillnet
  survey in northwest Florida. SEDAR21-DW-01.
models: year alone in both parts
columns:
  soak_hours: {about: "the soak time, in hours", also: [soak hr, soak hrs, soak h], median: [0.3, 12]}
  area: {about: the area (one of five bays and sounds)}
  month: {about: "the month, from 1 to 12", median: [1, 12]}
  start_time: {about: the time of day at which the net was set}
  depth_m: {about: "the depth, in metres", also: [depth (m)], median: [1, 9]}
  net: {about: the net (its meshes changed in 2005)}
  stage: {about: the life stage, also: [life stage]}
  fork_length_cm: {about: "the fork length, in cm", also: [fl cm, fl (cm), fork length (cm)], median: [20, 200], optional: true}
  latitude: {about: the latitude, also: [lat], optional: true}
  longitude: {about: the longitude, also: [lon, long], optional: true}
series:
  sandbar:
    index: published/index-sandbar.csv
    spec:
      extends: ../sandbar.yml
      species: sandbar shark
      names: &names {soak_hours: {name: soak time, unit: hours}, start_hour: hour of setting}
  juvenile-blacknose:
    index: published/index-juvenile.csv
    models: year, area, season and depth in the binomial part, and year and set time in the positive part
    spec: {extends: ../spec.yml, species: juvenile blacknose shark, names: *names}
  adult-blacknose:
    index: published/index-adult.csv
    spec: {extends: ../adult.yml, species: adult blacknose shark, names: *names}
