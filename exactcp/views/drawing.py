"""`draw`: one entry point to every form of the tree."""

from exactcp.base.errors import InputError, nearest
from exactcp.base.limits import MAX_NODES
from exactcp.base.text import quoted
from exactcp.exact.solution import Solution
from exactcp.views.report import to_html
from exactcp.views.tree import tree_view
from exactcp.views.tree_svg import to_svg
from exactcp.views.tree_text import to_dot, to_graphml, to_text


def draw(solution: Solution, form: str = "text", *, max_nodes: int = MAX_NODES) -> str:
    """The merged decision tree as "text", "svg", "dot" or "graphml", or the whole report as "html"."""
    forms = {"text": to_text, "svg": to_svg, "dot": to_dot, "graphml": to_graphml, "html": to_html}
    if form not in forms:
        raise InputError(f"{quoted(form)} is not a form of the tree. {nearest(str(form), forms)}", "form")
    if not isinstance(solution, Solution):
        raise InputError(f"{quoted(solution)} is not a Solution. Give what solve returns.", "solution")
    return forms[form](tree_view(solution, max_nodes=max_nodes)).rstrip("\n") + "\n"
