"""The fourth stage of a post: its entries are decided, and so again are the stored ones after them."""
