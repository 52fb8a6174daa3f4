"""Updates an earlier bake, by computing again only the cells that can see a change."""
