extends: addendum-great.yml
title: Scalloped hammerhead in the Florida State University longline survey
catch: scalloped_hammerhead
keep:
  habitat: {only: [Shelf edge, Slope]}
