# The paper's first attempt at scalloped hammerhead, with year alone.
extends: spec.yml
title: Scalloped hammerhead in the Florida State University longline survey
catch: scalloped_hammerhead
binomial: {terms: [year]}
positive: {terms: [year]}
