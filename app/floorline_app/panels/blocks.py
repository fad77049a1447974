"""The In-force panel."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from floorline.exhibits.blocks import block_pages
from floorline.exhibits.pages import Page
from floorline.study.blocks import BlockPlan, InForceBlock
from floorline.study.study import Study
from floorline.study.tasks import overall_status
from floorline.valuation.contract import PRESETS
from floorline.valuation.inforce.spec import Product, product_key
from floorline.wording import free_name, listed
from floorline_app.document import Document
from floorline_app.jobs import Worker
from floorline_app.panels.items import ItemList, Row
from floorline_app.panels.list_panel import ListPanel
from floorline_app.panels.results import Prompt
from floorline_app.widgets.buttons import fold_button
from floorline_app.widgets.form.files import imported
from floorline_app.widgets.labels import text_label
from floorline_app.widgets.notice import Notice
from floorline_app.widgets.questions import TABLE_FILES, choose_file


class BlocksPanel(ListPanel):
    section = "blocks"
    title = "In-force"
    help_page = "in-force"
    field = "blocks"
    noun = "block"

    def __init__(self, document: Document, viewer: Worker) -> None:
        super().__init__(document, viewer)
        self.products, self.missing_products = ItemList("Products", "product"), Notice()
        self.products.chosen.connect(self.refresh)
        self.products.add_button.clicked.connect(lambda: self._add_products(["Product"]))
        self.products.copy_button.clicked.connect(self._copy_product)
        self.products.remove_button.clicked.connect(self._remove_product)
        self.product = self.make_form(self._with_product)
        self.terms_fold = fold_button("Terms of this product", self.product)
        self.reading = self.make_form(
            lambda study, reading: self.with_item(study, self.item.replace(reading=reading))
        )
        self.reading_fold = fold_button("How the file is read", self.reading)

        self._above_form = QWidget()
        column = QVBoxLayout(self._above_form)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(6)
        column.addWidget(self.products)
        column.addWidget(self.missing_products)
        column.addWidget(self.terms_fold, 0, Qt.AlignmentFlag.AlignLeft)
        column.addWidget(self.product)
        column.addSpacing(6)
        column.addWidget(text_label("This block", "heading"))
        self.sidebar.insertWidget(self.sidebar.indexOf(self.form), self._above_form)
        self.sidebar.addWidget(self.reading_fold, 0, Qt.AlignmentFlag.AlignLeft)
        self.sidebar.addWidget(self.reading)
        self.results.view.decided.connect(self._choose_role)

    @property
    def _plan(self) -> BlockPlan:
        return self.document.plan.blocks[self.items.index]

    def rows(self) -> Sequence[Row]:
        return [Row(b.spec.name, overall_status(b.tasks())) for b in self.document.plan.blocks]

    def show_settings(self) -> None:
        super().show_settings()
        self._above_form.setVisible(self.items.index >= 0)
        self.reading_fold.setVisible(self.items.index >= 0)
        self.reading.setVisible(self.items.index >= 0 and self.reading_fold.isChecked())
        if self.items.index < 0:
            return
        block, book = self.item, self._plan.book.result
        self.reading.set_spec(block.reading, {"sheets": book.sheets if book else ()})
        self.products.show_rows([Row(product.name, None) for product in block.products])
        self.terms_fold.setVisible(bool(block.products))
        self.product.setVisible(bool(block.products) and self.terms_fold.isChecked())
        if block.products:
            self.product.set_spec(block.products[self.products.index])
        if book and book.unknown_products:
            add = partial(self._add_products, book.unknown_products)
            text = f"Products in the file that need terms: {listed(book.unknown_products)}."
            self.missing_products.show_message(text, "caution", [("Add these", add)])
        else:
            self.missing_products.clear()

    def content(self) -> Prompt | Sequence[Page]:
        if self.items.index < 0:
            advice = (
                "Import a CSV or Excel file with a row for each policy: product, age, sex, term "
                "left, fund values and guarantees."
            )
            return Prompt("No in-force blocks yet", advice, [("Import policies", self.add_new)])
        failure = self._plan.book.failure
        if failure and failure.answers:
            return Prompt.to_settle(failure, self._answer)
        prompt = None if self.document.plan.sources else self.missing("data", "models")
        return prompt or self.missing("funds") or block_pages(self.document.plan, self.items.index)

    def add_new(self) -> None:
        if path := choose_file(self, "Import Policies", TABLE_FILES):
            self.load(
                lambda store: InForceBlock(name=path.stem, policies=imported(path, store)),
                self._add_block,
                self.problem,
            )

    def with_item(self, study: Study, item: InForceBlock) -> Study:
        book = self._plan.book.result
        if book and item.columns != self.item.columns:
            # Choices for the columns of an earlier file go once the user attends to this one's.
            headings = {column.heading for column in book.columns}
            item = item.replace(columns={h: r for h, r in item.columns.items() if h in headings})
        return super().with_item(study, item)

    def _add_block(self, block: InForceBlock) -> None:
        self.add(block)
        self.results.show_page("Columns")

    def _edit(self, **changes: object) -> None:
        self.document.edit(self.with_item(self.document.study, self.item.replace(**changes)))

    def _answer(self, option: str, value: str) -> None:
        self._edit(reading=self.item.reading.replace(**{option: value}))

    def _choose_role(self, headings: list[str], role: str) -> None:
        kept = {h: r for h, r in self.item.columns.items() if r != role or role == "ignore"}
        self._edit(columns={**kept, **dict.fromkeys(headings, role)})

    def _with_product(self, study: Study, product: Product) -> Study:
        products = list(self.item.products)
        products[self.products.index] = product
        return self.with_item(study, self.item.replace(products=products))

    def _add_products(self, names: Sequence[str], like: Product | None = None) -> None:
        """A name such as “Classic 75/100” brings those guarantees. The rest is for the user."""
        products = list(self.item.products)
        for name in names:
            free = free_name(name, (product.name for product in products), product_key)
            preset = next((preset for preset in PRESETS if preset in name), "100/100")
            terms: dict[str, Any] = dict(like) if like else {"preset": preset}
            products.append(Product(**{**terms, "name": free}))
        self._edit(products=products)
        self.products.choose_last()
        self.terms_fold.setChecked(True)

    def _copy_product(self) -> None:
        self.product.commit_pending()
        product = self.item.products[self.products.index]
        self._add_products([product.name], like=product)

    def _remove_product(self) -> None:
        products, place = self.item.products, self.products.index
        self._edit(products=products[:place] + products[place + 1 :])
