# Points are [latitude, longitude]; the box is west, south, east, north.
caption: >-
  The five areas, whose names and places are our reading of the paper's initials. Our copy lacks its map of the sets.
box: [-86.3, 29.55, -84.4, 30.3]
places:
  St. Andrew Bay (SAB): [30.14, -85.69]
  Crooked Island Sound (CIS): [30.00, -85.53]
  St. Joseph Bay (SJB): [29.78, -85.36]
  Indian Pass (IP): [29.67, -85.22]
  Apalachicola Bay (APL): [29.66, -84.96]
