"""One HTML page about a solved model. It has no script and loads nothing, so it works offline."""

from html import escape

from exactcp import __version__
from exactcp.base.text import braces, printable
from exactcp.model.schema import to_dict
from exactcp.model.syntax import to_toml
from exactcp.views.tree import Node, TreeView
from exactcp.views.tree_svg import to_svg
from exactcp.views.tree_text import legend

_STYLE = """
body{font:16px/1.5 system-ui,sans-serif;color:#1b1f24;background:#fff;max-width:72rem;margin:2rem auto;padding:0 1rem}
h1{font-size:1.5rem;overflow-wrap:anywhere}h2{font-size:1.15rem;margin-top:2rem}
p{max-width:50rem;overflow-wrap:anywhere}
table{border-collapse:collapse}th,td{padding:.2rem 1.5rem .2rem 0;text-align:left;border-bottom:1px solid #d8dee4}
pre,.wide{overflow:auto;max-width:100%}pre{background:#f6f8fa;padding:.8rem}
.verdict{border-left:4px solid #0072b2;background:#eef5fa;padding:.6rem 1rem}
.none-exists{border-color:#d55e00;background:#fdeee6}
summary{cursor:pointer}ul{list-style:none;margin:0 0 .3rem .3rem;padding-left:1.1rem;border-left:1px solid #d8dee4}
.marks{color:#005a8e;font-weight:600}.clash{color:#a63a00;font-weight:600}.dim,footer{color:#59636e}
.dim,.marks,.clash{margin-left:.6rem}:target{background:#fff8c5}footer{margin-top:3rem;font-size:.85rem}
details{margin:.2rem 0}.wide svg{max-width:max(100%,70rem);height:auto}
"""


def to_html(view: TreeView) -> str:
    """The model, the verdict and why, best against T*, and the tree."""
    solution, written = view.solution, {0}
    title, _, *notes = map(escape, legend(view))

    def branch(node: Node, lead: str) -> str:
        items = [
            f'<li class="{"clash" if "CONFLICT" in remark else "dim"}">{escape(remark)}</li>'
            for remark in node.remarks()
        ]
        for option in node.options:
            below = []
            for number, chance in option.children.items():
                odds = "" if chance.low == 1 else f"with probability {chance}: "
                new = number not in written
                written.add(number)
                below.append(
                    branch(view.nodes[number], odds) if new else f'{odds}as <a href="#n{number}">#{number}</a>'
                )
            line = f'keep {braces(option.kept)}: {option.worth()} <span class="marks">{option.marks()}</span>'
            items.append(f"<li>{line}<ul>{''.join(f'<li>{part}</li>' for part in below)}</ul></li>")
        flag = '<span class="clash">conflict</span>' * bool(node.conflict)
        summary = f'{lead}<b>{node.title()}</b> <span class="dim">{", ".join(node.beliefs())}</span>{flag}'
        opened = " open" * (node.time == 0)
        return f'<details{opened}><summary id="n{node.number}">{summary}</summary><ul>{"".join(items)}</ul></details>'

    why = f"<p><b>Why.</b> {escape(str(solution.explanation))}</p>" if solution.explanation else ""
    lfnr = solution.model.risk == "lfnr"
    origin = "is the procedure of" if lfnr else "under LFDR is the kit's own reading of Remark 4.1 of"
    source = "\n".join(map(printable, to_toml(to_dict(solution.model)).split("\n")))
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title><style>{_STYLE}</style></head><body>
<h1>{title}</h1>
<p class="verdict {solution.verdict.value}">{escape(solution.sentence())}</p>{why}
<h2>The best values against T*</h2><div class="wide">{solution.table().to_html()}</div>
<details><summary>Every digit, as JSON</summary><pre>{escape(solution.to_json())}</pre></details>
<h2>The decision tree</h2><p>Click a node to unfold it. {" ".join(notes)}</p>
<div id="tree">{branch(view.nodes[0], "")}</div>
<h2>The same as a picture</h2><div class="wide">{to_svg(view, caption=False)}</div>
<h2>The model</h2><pre>{escape(source)}</pre>
<footer>Computed in rational arithmetic by exactcp {__version__}. T* {origin} Chen and Li,
“Compound Sequential Change-point Detection in Parallel Data Streams”.</footer>
</body></html>
"""
