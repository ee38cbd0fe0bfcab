"""The firmware's files for one kind of board, compiled if its MicroPython can load that."""

import ast
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from myoproto import messages
from myostream.device.firmware import package_folders
from myostream.errors import DeviceError

# In the order of `sys.implementation._mpy >> 10`.
_ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc"),
)
_NATIVE = "myodevice/rms.py"  # Every board needs it, and it has machine code.
_FAMILIES = {"rp2": "rp2", "esp32": "esp32", "pyboard": "stm32", "linux": "virtual"}
_FAMILIES["darwin"] = "virtual"
_ONLY_FOR = {  # a file or a folder, and the families that need it
    "myodevice/boards/rp2.py": ("rp2",),
    "myodevice/samplers/dma": ("rp2",),
    "myodevice/samplers/mean": ("rp2",),
    "myodevice/boards/esp32.py": ("esp32",),
    "myodevice/boards/stm32.py": ("stm32",),
    "myodevice/boards/virtual.py": ("virtual",),
    "myodevice/samplers/replay.py": ("virtual",),
    "myoproto/packing.py": (),
}
# A Pyboard has 95 KB for files. It has no radio or littlefs, and its band-pass is in assembly.
_NOT_FOR_STM32 = (
    *("myodevice/radio/", "myoproto/auth.py", "myoproto/radio.py"),
    *("myodevice/shelf.py", "myodevice/spool.py", "myodevice/bandpass.py"),
)


def sources(platform: str, architecture: str | None) -> dict[str, Path]:
    """What a board of that `sys.platform` needs, by its path under the board's `lib`."""
    family = _FAMILIES.get(platform, platform)
    found = {}
    for package in package_folders():
        for path in sorted(package.rglob("*")):
            name = path.relative_to(package.parent).as_posix()
            wanted = path.suffix in (".py", ".json") and all(
                family in families for part, families in _ONLY_FOR.items() if name.startswith(part)
            )
            wanted &= family != "stm32" or not name.startswith(_NOT_FOR_STM32)
            if wanted and (not name.endswith("_thumb.py") or "arm" in (architecture or "")):
                found[name] = path
    if f"myodevice/boards/{family}.py" not in found:
        raise DeviceError(
            f"myostream has no module for {platform} boards. docs/porting.md says how to add "
            "one; it is a small file."
        )
    return found


@cache
def bundle(platform: str, mpy: int) -> dict[str, bytes]:
    """Compiled modules start sooner and leave more room for logs. Source works anywhere."""
    number = mpy >> 10 & 0xF
    architecture = _ARCHITECTURES[number] if number < len(_ARCHITECTURES) else None
    files = sources(platform, architecture)
    if architecture and _compiles_for(mpy, files[_NATIVE], architecture):
        return {
            name.replace(".py", ".mpy"): compile_module(path, name, architecture)
            for name, path in files.items()
        }
    return {name: path.read_bytes() for name, path in files.items()}


def _compiles_for(mpy: int, native: Path, architecture: str) -> bool:
    """Whether this computer has an mpy-cross that runs, and that writes the board's version."""
    try:
        header = compile_module(native, _NATIVE, architecture)
    except (ImportError, SystemExit, OSError, DeviceError):  # It exits if its program is missing.
        return False
    return (header[1], header[2] & 3) == (mpy & 0xFF, mpy >> 8 & 3)


class _Lean(ast.NodeTransformer):
    """Every name that a board loads stays in its memory. This drops the imports that serve only
    type checking, and writes the protocol's numbers in place of their names."""

    def visit_Module(self, node: ast.Module) -> ast.AST:
        unwanted = "TYPE_CHECKING = False", "if TYPE_CHECKING:", "from myoproto import messages\n"
        node.body = [one for one in node.body if not f"{ast.unparse(one)}\n".startswith(unwanted)]
        self._numbers: set[str] = set()
        return self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        if node.module != "myoproto.messages":
            return node
        self._numbers |= {alias.name for alias in node.names}
        return None

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Constant(getattr(messages, node.id)) if node.id in self._numbers else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id == "messages":
            return ast.Constant(getattr(messages, node.attr))
        return self.generic_visit(node)


def _source(tree: ast.AST) -> bytes:
    """`ast.unparse` writes `a, b = (x, y)`, for which MicroPython would allocate a tuple."""
    text = ast.unparse(tree)
    lines = text.encode().split(b"\n")
    for node in ast.walk(ast.parse(text)):
        match node:
            case ast.Assign(targets=[ast.Tuple()], value=ast.Tuple(col_offset=at)):
                line = lines[node.lineno - 1]
                lines[node.lineno - 1] = line[:at] + line[at + 1 : -1]
    return b"\n".join(lines)


def compile_module(path: Path, name: str, architecture: str) -> bytes:
    """The module as `.mpy`, less its line numbers. Other files come back as they are."""
    if path.suffix != ".py":
        return path.read_bytes()
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        lean, out = Path(folder) / "lean.py", Path(folder) / "out.mpy"
        lean.write_bytes(_source(_Lean().visit(ast.parse(path.read_bytes()))))
        # On Windows it would misread a folder's name outside the code page, and open a console.
        options = f"-march={architecture}", "-O3", "-s", path.stem, "-o", out.name, lean.name
        hidden = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        process = mpy_cross.run(*options, cwd=folder, stderr=subprocess.PIPE, creationflags=hidden)
        error = process.communicate()[1].decode(errors="replace").strip().rpartition("\n")[2]
        if process.returncode:
            raise DeviceError(f"mpy-cross cannot compile {name}: {error}")
        return out.read_bytes()
