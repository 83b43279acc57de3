# Sandbar shark, with the terms that the selection rule chooses.
extends: spec.yml
title: Sandbar shark in the northwest Florida gillnet survey
catch: {target: Sandbar shark, where: null}
