title: Juvenile blacknose shark in the northwest Florida gillnet survey
data: records.csv            # one row per shark; a set without sharks has one row and no species
simulated: true
record: set
date: date
years: [1996, 2009]
catch:
  join: [set_id]
  species: species
  target: Blacknose shark
  where: {stage: {only: [neonate, young-of-the-year, juvenile]}}
effort: soak_hours
unit: sharks per net hour
derive:
  start_hour: {hour: start_time}
keep:
  month: {min: 3, max: 11}
factors:
  area: area
  season: {column: month, groups: {Spring: [3, 4, 5], Summer: [6, 7, 8], Fall: [9, 10, 11]}}
  set_time: {column: start_hour, breaks: [4, 10, 16, 22], closed: right, labels: [Night, Dawn, Day, Dusk, Night]}
  depth: {column: depth_m, breaks: [5], labels: [Shallow, Deep]}
  net: net
selection: {binomial_unit: records}
method: {binomial_unit: cells}
map:
  latitude: latitude
  longitude: longitude
  places:
    St. Andrew Bay (SAB): [30.14, -85.69]
    Crooked Island Sound (CIS): [30.00, -85.53]
    St. Joseph Bay (SJB): [29.78, -85.36]
    Indian Pass (IP): [29.67, -85.22]
    Apalachicola Bay (APL): [29.66, -84.96]
lengths: {column: fork_length_cm, label: Fork length (cm)}
paper: {scale: max}
