"""The page. It shows what spodsim computes, and offers no interface of its own. See docs/development.md."""
