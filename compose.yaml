# The valley district. See docs/compose.md.
name: wayside-valley
include:
  - deploy/compose.yaml
