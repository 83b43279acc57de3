# The continuity index: trips of the vessels that catch large coastal sharks fastest.
extends: spec.yml
subset:
  method: top_vessels
  vessel: vessel_id
  percentile: 80
  species: [Blacktip shark, Sandbar shark, Bull shark, Spinner shark, Lemon shark, Tiger shark, Silky shark, Hammerhead shark]
