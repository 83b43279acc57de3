title: Blacktip shark in Gulf of Mexico longline logbooks
data: records.csv.gz         # one row per trip, gear, statistical area and species
simulated: true
record: trip
date: landed
years: [1996, 2010]
catch: {join: [trip_id], species: species, target: Blacktip shark, count: pounds}
effort: [sets, hooks_per_set]
unit: pounds per hook
derive:
  subregion:
    column: stat_area
    breaks: [4, 8, 13, 22]
    labels: [Areas 1–3, Areas 4–7, Areas 8–12, Areas 13–21, Outside the Gulf]
  days_to_report: {days: [landed, received]}
  sets_per_day: {ratio: [sets, days_at_sea]}
  hooks_fished: {product: [sets, hooks_per_set]}
  hook_spacing_ft: {ratio: [line_miles, hooks_per_set], times: 5280}
keep:
  gear: {only: [Longline], single: true}
  subregion: {except: [Outside the Gulf], single: true}
  days_to_report: {max: 45}
  sets_per_day: {max: 24}
  hooks_per_set: {min: 50, max: 3000}
  crew: {max: 6}
  days_at_sea: {max: 19}
  landed:                    # invented for the stand-ins: the paper does not list the closed seasons
    outside:
      - [1996-05-16, 1996-06-30]
      - [1997-04-16, 1997-06-30]
      - [1998-04-01, 1998-06-30]
      - [1999-04-01, 1999-06-30]
      - [2000-04-01, 2000-06-30]
      - [2001-04-01, 2001-06-30]
      - [2002-04-16, 2002-06-30]
      - [2003-05-16, 2003-06-30]
      - [2004-03-01, 2004-06-30]
      - [2005-03-01, 2005-06-30]
      - [2006-04-16, 2006-06-30]
      - [2007-02-01, 2007-08-31]
      - [2008-01-01, 2008-07-15]
      - [2009-06-16, 2009-12-31]
      - [2010-03-16, 2010-12-31]
subset: {method: stephens_maccall, min_share: 0.01}
factors:
  subregion: subregion
  crew: {column: crew, breaks: [3, 4], labels: [1–2, "3", 4+]}
  days: {column: days_at_sea, breaks: [2, 3, 4], labels: ["1", "2", "3", 4+]}
  length: {column: line_miles, breaks: [6, 8, 11.55], labels: [<6, 6–7.9, 8–11.5, ">11.5"]}
  spacing: {column: hook_spacing_ft, breaks: [53, 66, 84.25], labels: [<53, 53–65.9, 66–84.2, ">84.2"]}
  hooks: {column: hooks_fished, breaks: [800, 1401, 2251], labels: [<800, 800–1400, 1401–2250, ">2250"]}
selection: {year_first: false, interactions: true, random: forward}
positive: {candidates: [subregion, crew, days, length, spacing]}
method: {binomial_unit: cells}
diagnostics: {cluster: vessel_id}
