"""R's answers, stored so that the tests need no R. Each holds a checksum of what R was asked."""

import json


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def write(path, answer):
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in answer.items())
    path.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8", newline="\n")


def refuse_if_stale(answer, checksum, module, case):
    if answer["checksum"] != checksum:
        raise AssertionError(
            f"The records or model settings of {case} have changed since R's answers were stored. In tests/, run "
            f"`python -m evidence.{module} {case}`, which needs R with lme4, emmeans, glmmTMB, mgcv and jsonlite."
        )
