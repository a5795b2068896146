"""The page. It shows what spodsim computes, and offers no interface of its own. See docs/development.md.

It is installed as spodsim.dashboard, so its modules import each other by relative names.
"""
