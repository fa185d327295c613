"""Installs `package/` as `primemill` with the four layers inside it, and builds the native kernels.

Each folder `engine/native/NAME/` with a `module.c` becomes the extension `primemill.engine.native._NAME`.
A file named `*_avx2.c`, `*_avx512f.c` or `*_avx512.c` is compiled for that instruction set, and on x86-64 only.
All other files use the baseline, so one wheel runs on any CPU.
"""

import os
import sysconfig
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

LAYERS = ("engine", "tasks", "workers", "orchestrator")
NATIVE = Path("engine/native")
X86_64 = sysconfig.get_platform().endswith("x86_64")

# Keep these in step with the features that engine/native/cpu/module.c asks for.
AVX2 = ["avx2", "fma", "bmi", "bmi2", "popcnt"]
AVX512 = [*AVX2, *(f"avx512{part}" for part in ("f", "dq", "bw", "vl", "ifma", "vbmi", "vbmi2", "vpopcntdq"))]
FEATURES = {"_avx2.c": AVX2, "_avx512f.c": [*AVX2, "avx512f"], "_avx512.c": AVX512}

# Exact arithmetic in doubles relies on each product being rounded where the source says so.
FLAGS = ["-std=c11", "-O3", "-g0", "-ffp-contract=off", "-fvisibility=hidden", "-Wall", "-Wextra"]


def instruction_flags(source: str) -> list[str]:
    return [f"-m{name}" for suffix, names in FEATURES.items() if source.endswith(suffix) for name in names]


class BuildKernels(build_ext):
    """Gives each source file the flags of its own instruction set."""

    def build_extensions(self) -> None:
        compile_together = self.compiler.compile

        def compile_each(sources: list[str], extra_postargs: list[str], **options: object) -> list[str]:
            return [
                built
                for source in sources
                for built in compile_together(
                    [source], extra_postargs=extra_postargs + instruction_flags(source), **options
                )
            ]

        self.compiler.compile = compile_each
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


def extension(folder: Path) -> Extension:
    extra = os.environ.get("PRIMEMILL_CFLAGS", "").split()
    return Extension(
        f"primemill.engine.native._{folder.name}",
        sources=[str(c) for c in sorted(folder.glob("*.c")) if X86_64 or not instruction_flags(c.name)],
        depends=[str(header) for header in [*folder.glob("*.h"), *NATIVE.glob("common/*.h")]],
        include_dirs=[str(NATIVE)],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        libraries=["m"],
        extra_compile_args=FLAGS + extra,
        extra_link_args=extra,
        py_limited_api=True,
    )


# An egg-info folder beside this file would hide the installed version from a Python that is started here.
Path("build").mkdir(exist_ok=True)

setup(
    packages=["primemill"]
    + [
        ".".join(("primemill", *marker.parent.parts))
        for layer in LAYERS
        for marker in sorted(Path(layer).rglob("__init__.py"))
    ],
    package_dir={"primemill": "package"} | {f"primemill.{layer}": layer for layer in LAYERS},
    ext_modules=[extension(module.parent) for module in sorted(NATIVE.glob("*/module.c"))],
    cmdclass={"build_ext": BuildKernels},
    options={"bdist_wheel": {"py_limited_api": "cp311"}, "egg_info": {"egg_base": "build"}},
)
