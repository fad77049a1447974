"""The pages of an in-force block."""

from floorline.exhibits.blocks.pages import block_pages

__all__ = ["block_pages"]
