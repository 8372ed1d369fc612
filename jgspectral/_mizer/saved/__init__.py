"""Food webs from mizer's saved objects. Their arrays are the model, whatever their tables say."""
