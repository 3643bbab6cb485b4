"""Forms that take what people really type. The API and the imports validate with them too."""
