"""A list of orders, each of which takes the times of its product from a table of routings."""

from typing import Any

from ...errors import InputError, listing, quoted, suggest
from ...format.document import Document, name_text
from ...parsing.languages import plain
from .choices import Picked
from .columns import Column
from .evidence import are_whole, known
from .roles import Verdict, weigh_columns
from .sheet import Sheet
from .wide import choose_jobs, give_account, read_jobs


def read_orders(sheet: Sheet, routings: Document) -> Document:
    cells = sheet.cells
    cells.document.numbers.unit = routings.numbers.unit
    products = routings.data["jobs"]
    by_spelling = {plain(name): name for name in products} | {name: name for name in products}
    picked, verdicts = _roles(sheet, by_spelling, routings.source)
    choose_jobs(sheet, picked)
    roles = {role: column for role, column in picked.roles.items() if column}
    cells.check_size(len(sheet.numbers), len(routings.data["stages"]))
    cells.learn_decimal_mark(cell for column in roles.values() if column.is_numeric for cell in column.cells)
    give_account(sheet, "rows", picked, verdicts)
    if "quantity" not in roles:
        cells.warn("no column gives a quantity, so each order is one piece; name it with --columns quantity=COLUMN")
    work = len(sheet.numbers) * max(float(sum(filter(None, each["times"]))) for each in products.values())
    names, fields = read_jobs(sheet, {"name": roles["product"], **roles}, work, with_quantity=True)
    made: list[str] = []
    for index, (order, cell) in enumerate(zip(names, map(name_text, roles["product"].cells), strict=True)):
        made.append(by_spelling.get(cell) or by_spelling.get(plain(cell), ""))
        if not made[-1]:
            fault = f"its product {quoted(cell)} has no routing in {routings.source}" if cell else "it has no product"
            cells.report(roles["product"].where(index), f"order {quoted(order)}: {fault}; {suggest(cell, products)}")
    cells.raise_problems()
    own: list[Any] = fields["family"] if "family" in roles else [None] * len(names)
    fields["family"] = [family or products[each].get("family", each) for family, each in zip(own, made, strict=True)]
    fields["fixed"] = [products[each].get("fixed") for each in made]
    if "size" not in roles:
        fields["size"] = [products[each].get("size") for each in made]
    document = cells.finish(names, routings.data["stages"], (products[each]["times"] for each in made), fields)
    document.data |= {key: routings.data[key] for key in ("resources",) if key in routings.data}
    document.notes += [f"routings: {note}" for note in routings.notes]
    document.warnings += routings.warnings
    document.files += routings.files
    return document


def _roles(sheet: Sheet, products: dict[str, str], source: str) -> tuple[Picked, dict[Column, Verdict]]:
    """Give each column its role. That of the products is the one whose cells the routings know."""

    def known_in(column: Column) -> int:
        return sum(plain(name_text(cell)) in products for cell in column.cells)

    options = sheet.cells.options
    picked = sheet.finder.pick(options.columns) if options.columns else Picked()
    if picked.stages:
        raise InputError(f"{sheet.cells.grid.source}: --columns: the routings give the times; name only roles here")
    # Where orders and products both count from 1, the later column is likelier to be the products'.
    product = picked.roles.get("product") or max(
        reversed(sheet.columns), key=lambda each: (known_in(each), each.said.meaning == "job")
    )
    if not known_in(product) and "product" not in picked.roles:
        cells = listing((quoted(name_text(column.cells[0])) for column in sheet.columns), 4)
        raise InputError(
            f"{sheet.columns[0].where(0)}: none of {cells} is a product with a routing in {source}, which has "
            f"{listing(dict.fromkeys(products.values()), 4)}; add their routings, or mend the names"
        )
    picked.roles["product"] = product
    others = [column for column in sheet.columns if column not in picked.roles.values()]
    verdicts = dict(zip(others, weigh_columns(others, options) if others else [], strict=True))
    counts = [each for each in others if verdicts[each].role == "stage" and are_whole(known(each.values))]
    if len(counts) == 1 and "quantity" not in [*picked.roles, *(each.role for each in verdicts.values())]:
        verdicts[counts[0]] = Verdict("quantity", "it alone could be one", is_doubtful=True)
    for column, verdict in verdicts.items():
        if verdict.role == "stage":
            verdicts[column] = Verdict(None, "the routings give the times", is_doubtful=not options.columns)
        elif verdict.role and picked.roles.setdefault(verdict.role, column) is not column:
            verdicts[column] = Verdict(None, f"another column gives the {verdict.role}", not options.columns)
    return picked, verdicts
