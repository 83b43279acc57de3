"""Store the signature of every call that a release's manual lists, by that release's own code.

PYTHONPATH=CHECKOUT/lib python tests/released_signatures.py CHECKOUT COMMIT
"""

import inspect
import json
import re
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

STORED = Path(__file__).resolve().parent / "fixtures" / "signatures.json"
PAGE = "cpuebook.report.page:Page"
PARAMETERS = "cpuebook.report.page:Parameters"
CHAPTER = "sedarbook.papers:Chapter"
OWNERS = {"page": PAGE, "chapter": CHAPTER, "published": "sedarbook.papers.published:Published"}


def listed(checkout):
    """Each name, in the form that `resolve_name` takes."""
    package = import_module("cpuebook")
    for name in set(package.__all__) - {"__version__", "diagnostics"}:
        yield f"cpuebook:{name}"
        if name in ("Result", "Records", "Choice"):
            yield from (f"cpuebook:{name}.{member}" for member in vars(getattr(package, name)) if member[0] != "_")
    yield from (f"cpuebook.diagnostics:{name}" for name in import_module("cpuebook.diagnostics").__all__)
    page = checkout / "book" / "manual" / "notebooks.md"
    text = page.read_text(encoding="utf-8") if page.exists() else ""
    for owner, name in re.findall(r"`(\w+)\.(\w+)", " ".join(re.findall(r"^\| (`.*?) \| ", text, re.M))):
        yield f"{OWNERS[owner]}.{name}" if owner in OWNERS else f"cpuebook.report.{owner}:{name}"
    if "Parameters(" in text:
        yield from (PAGE, PARAMETERS, f"{PARAMETERS}.apply", CHAPTER)


def signature(member):
    """Its parameters as Python writes them, without their types. A property has None."""
    if not callable(member) or (inspect.isclass(member) and issubclass(member, Exception)):
        return None
    parameters = [one.replace(annotation=one.empty) for one in inspect.signature(member).parameters.values()]
    return str(inspect.Signature(parameters))


if __name__ == "__main__":
    stored = json.loads(STORED.read_text(encoding="utf-8")) if STORED.exists() else {}
    for name in sorted(set(listed(Path(sys.argv[1])))):
        try:
            found = signature(resolve_name(name))
        except (AttributeError, ImportError):  # only an instance has it, or it was not yet public
            continue
        forms = stored.setdefault(name, {})
        if found not in forms.values():
            forms[sys.argv[2]] = found
    lines = [f"  {json.dumps(name)}: {json.dumps(forms)}" for name, forms in sorted(stored.items())]
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
