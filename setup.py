"""Two changes to how setuptools builds. All else is in pyproject.toml."""

import shutil
from contextlib import suppress
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.command.editable_wheel import editable_wheel


class FreshBuild(build_py):
    """Else what an earlier version left in build/ is installed too, and an old package hides a new module."""

    def run(self) -> None:
        shutil.rmtree(Path(self.build_lib, "coilyard"), ignore_errors=True)
        super().run()


class LinkedFolders(editable_wheel):
    """An editable install that mypy and editors can follow.

    The top-level folders are subpackages of `coilyard`. setuptools would join them by an import hook, which
    only a running Python sees. Its strict mode builds the package as a tree of links instead.
    """

    def run(self) -> None:
        self.mode = "strict"
        super().run()
        for tree in Path("build").glob("__editable__.coilyard-*/coilyard"):
            for folder in [path for path in tree.iterdir() if path.is_dir() and not path.is_symlink()]:
                source = self.distribution.package_dir.get(f"coilyard.{folder.name}", f"app/{folder.name}")
                _link_whole(folder, Path(source).resolve())


def _link_whole(folder: Path, source: Path) -> None:
    """So that a new file needs no new install. Where links are not allowed, those of the files stay."""
    with suppress(OSError):
        (link := folder.with_suffix(".link")).symlink_to(source, target_is_directory=True)
        shutil.rmtree(folder)
        link.rename(folder)


setup(cmdclass={"build_py": FreshBuild, "editable_wheel": LinkedFolders})
