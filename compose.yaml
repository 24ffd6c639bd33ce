# The valley district. See docs/how-to/compose.md.
name: wayside-valley
include:
  - deploy/compose.yaml
