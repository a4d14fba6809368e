"""The local page of `railweave serve`. Only the page is an interface; its routes are not."""
