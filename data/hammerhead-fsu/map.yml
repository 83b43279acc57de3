# Points are [latitude, longitude]; the box is west, south, east, north.
caption: >-
  The survey runs along the Atlantic side of the Keys from Key West to Islamorada, and in the Park from Florida Bay
  to Ponce de Leon Bay. Our copy lacks the paper's map of its sets.
box: [-82.4, 24.35, -79.9, 25.55]
places:
  Key West: [24.555, -81.78]
  Islamorada: [24.92, -80.63]
  Florida Bay: [25.03, -80.80]
  Ponce de Leon Bay: [25.37, -81.14]
