import nbformat
from click.testing import CliRunner
from nbformat import v4

from l2kit.cli import main


def write_notebook(path, parameters, *cells):
    first = v4.new_code_cell(parameters, metadata={"tags": ["parameters"]})
    node = v4.new_notebook(cells=[first, *map(v4.new_code_cell, cells)])
    node.metadata.kernelspec = {"name": "someone-elses", "display_name": "x", "language": "python"}
    nbformat.write(node, path)
    return path


def command(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
