# Points are [latitude, longitude]; the box is west, south, east, north.
caption: >-
  The two ramps where anglers were interviewed, and the fishing areas. Our copy lacks the paper's map.
  The areas' names and places are our reading of the paper's initials.
box: [-82.0, 24.75, -79.9, 26.0]
places:
  Flamingo ramp: [25.141, -80.924]
  Chokoloskee–Everglades City ramp: [25.83, -81.37]
groups:
  "IF: inner Florida Bay":
    IF: {outline: [[25.16, -80.95], [25.26, -80.7], [25.26, -80.42], [25.15, -80.42], [25.05, -80.68], [25.03, -80.95]], label: [25.1, -80.7]}
  "OF: outer Florida Bay":
    OF: {outline: [[25.03, -80.95], [25.05, -80.68], [25.15, -80.42], [25.0, -80.55], [24.87, -80.76], [24.87, -80.88]], label: [24.96, -80.78]}
  "CS: Cape Sable":
    CS: {outline: [[25.32, -81.24], [25.32, -81.12], [25.16, -80.95], [25.03, -80.95], [25.05, -81.15], [25.18, -81.25]], label: [25.11, -81.15]}
  "WB: Whitewater Bay":
    WB: {outline: [[25.32, -81.12], [25.37, -81.02], [25.32, -80.88], [25.19, -80.88], [25.2, -81.0]]}
  "NA: northern area":
    NA: {outline: [[25.32, -81.24], [25.52, -81.32], [25.58, -81.08], [25.37, -81.02], [25.32, -81.12]], label: [25.43, -81.22]}
  "TI: Ten Thousand Islands":
    TI: {outline: [[25.52, -81.32], [25.68, -81.42], [25.8, -81.56], [25.89, -81.48], [25.78, -81.2], [25.58, -81.08]], label: [25.68, -81.34]}
