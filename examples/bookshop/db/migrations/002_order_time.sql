-- +goose Up
ALTER TABLE orders ADD COLUMN placed_at timestamp; -- in UTC; NULL for earlier orders
