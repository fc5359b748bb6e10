# The packages beside this file are the output of `sqlc generate`.
version: "2"
sql:
  - engine: postgresql
    schema: schema.sql
    queries: numbered.sql
    gen:
      go: {package: numbered, out: numbered, emit_prepared_queries: true, omit_unused_structs: true}
  - engine: mysql # whose output SQLite runs too
    schema: schema.sql
    queries: positional.sql
    gen:
      go: {package: positional, out: positional, emit_prepared_queries: true, omit_unused_structs: true}
  - engine: postgresql
    schema: schema.sql
    queries: native.sql
    gen:
      go: {package: native, out: native, sql_package: pgx/v5, omit_unused_structs: true}
