"""Fail if anything in `engines` imports Qt or `workbench`, in its source or through another package."""

import ast
import importlib
import sys
from pathlib import Path

FORBIDDEN = {"PySide6", "shiboken6", "PyQt5", "PyQt6", "pyqtgraph", "qtpy", "workbench"}
ROOT = Path(__file__).resolve().parent.parent


def main() -> int:
    faults = []
    paths = sorted((ROOT / "engines").rglob("*.py"))
    for path in paths:
        name = path.relative_to(ROOT)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                modules = (
                    [a.name for a in node.names] if isinstance(node, ast.Import) else [node.module or ""]
                )
                faults += [
                    f"{name}:{node.lineno} imports {m}" for m in modules if m.split(".")[0] in FORBIDDEN
                ]
        importlib.import_module(".".join(name.with_suffix("").parts).removesuffix(".__init__"))
    faults += [f"importing engines loads {module}" for module in sorted(FORBIDDEN & set(sys.modules))]
    print("\n".join(faults) or f"{len(paths)} modules of engines import neither Qt nor workbench")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
