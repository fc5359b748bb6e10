migrate:
  on-start: false # the sub-command does it
