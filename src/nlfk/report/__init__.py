"""Report pages: what notebooks show, and how they become offline HTML."""
