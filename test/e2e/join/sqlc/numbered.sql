-- name: Add :exec
INSERT INTO entries (n) VALUES ($1);

-- name: All :many
SELECT n FROM entries ORDER BY n;
