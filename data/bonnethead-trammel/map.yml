# Points are [latitude, longitude]; the box is west, south, east, north.
caption: >-
  The paper's six areas, and Port Royal Sound, which it excludes. Our copy lacks its map, so this one is drawn
  from the names in its text.
box: [-81.35, 32.1, -78.65, 33.45]
places:
  Port Royal Sound (excluded): [32.27, -80.70]
  ACE Basin: [32.48, -80.42]
  Charleston Harbor: [32.76, -79.90]
  Lower Wando River: [32.87, -79.87]
  Cape Romain Harbor: [32.98, -79.52]
  McClellanville Banks: [33.07, -79.42]
  Winyah Bay: [33.28, -79.24]
