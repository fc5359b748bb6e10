-- name: Add :exec
INSERT INTO entries (n) VALUES (?);

-- name: All :many
SELECT n FROM entries ORDER BY n;
