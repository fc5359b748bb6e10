sql:
  url: ${DATABASE_URL}

schedule:
  single-instance: false # instances share a lock in the database
