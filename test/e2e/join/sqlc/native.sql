-- name: Add :exec
INSERT INTO entries (n) VALUES ($1);

-- name: All :many
SELECT n FROM entries ORDER BY n;

-- name: Find :one
SELECT n FROM entries WHERE n = $1;

-- name: Copy :copyfrom
INSERT INTO entries (n) VALUES ($1);

-- name: AddEach :batchexec
INSERT INTO entries (n) VALUES ($1);
