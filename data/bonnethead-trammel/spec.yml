title: Bonnethead in the South Carolina trammel net survey
data: records.csv            # one row per shark; a set without sharks has one row and no species
simulated: true
record: set
date: date
years: [1994, 2011]
catch:
  join: [set_id]
  species: species
  target: Bonnethead
  where:                     # age 1+: from 37 cm, or females from 36 cm
    - {fork_length_cm: {min: 37}}
    - {fork_length_cm: {min: 36}, sex: {only: [F]}}
effort: soak_minutes
per: 60
unit: sharks per net hour
keep:
  area: {except: [Port Royal Sound, Ashley River]}
  month: {min: 4, max: 11}
  temperature_c: {min: 17}
  salinity_ppt: {min: 15}
factors:
  area: area
  month: month
  temperature: {column: temperature_c, breaks: [20, 25, 30]}
  salinity: {column: salinity_ppt, breaks: [20, 25, 30]}
  depth: {column: depth_m, breaks: [1, 2]}
selection: {year_first: false, random: none}
method: {binomial_unit: cells}
map:
  latitude: latitude
  longitude: longitude
  places:
    Port Royal Sound: [32.27, -80.70]
    ACE Basin: [32.48, -80.42]
    Charleston Harbor: [32.76, -79.90]
    Wando River: [32.87, -79.87]
    Cape Romain: [32.98, -79.52]
    McClellanville: [33.07, -79.42]
    Winyah Bay: [33.28, -79.24]
lengths: {column: total_length_cm, label: Total length (cm)}
