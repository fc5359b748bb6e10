-- +goose Up
INSERT INTO books VALUES ('9780141439587', 'Emma');
