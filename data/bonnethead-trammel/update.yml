# What `cpuebook new --like` and an updated paper need to know of this paper. cpuebook/continued.py has the keys.
cited: Frazier and McCandless (2013)
reference: >-
  Frazier, B.S. and McCandless, C.T. 2013. Standardized catch rates of bonnethead (*Sphyrna tiburo*) from the South
  Carolina Department of Natural Resources trammel net survey. SEDAR34-WP-32. SEDAR, North Charleston, SC. 11 pp.
scientific: Sphyrna tiburo
index: published/index.csv
models: area, month, year and temperature in the binomial part, and depth and year in the positive part
analysis: spec.yml
spec:
  species: bonnethead
  names: {soak_minutes: {name: soak time, unit: minutes}, temperature: {name: water temperature, unit: °C}}
columns:
  soak_minutes: {about: "the soak time, in minutes", also: [soak min, soak mins, soak time min], unit: minutes, median: [8, 120]}
  area: {about: "the estuary, which is the survey's stratum", also: [stratum, estuary]}
  month: {about: "the month, from 1 to 12", median: [1, 12]}
  temperature_c:
    about: the water temperature, in °C
    also: [temperature, temp, temp c, water temperature, water temp, temp water]
    unit: °C
    median: [0, 35]
  salinity_ppt: {about: "the salinity, in ppt", also: [salinity, sal], median: [2, 45]}
  depth_m: {about: "the depth, in metres", also: [depth (m)], unit: m, median: [0.3, 3]}
  fork_length_cm: {about: "the fork length, in cm", also: [fl cm, fl (cm), fork length (cm)], unit: cm, median: [20, 150]}
  sex: {about: the sex}
  total_length_cm: {about: "the total length, in cm", also: [tl cm, tl (cm), total length (cm)], unit: cm, median: [20, 180], optional: true}
  latitude: {about: the latitude, also: [lat], optional: true}
  longitude: {about: the longitude, also: [lon, long], optional: true}
