-- A database of release 90f887b has these tables, and no record of any migration.

-- +goose Up
CREATE TABLE IF NOT EXISTS books (
    id     text PRIMARY KEY,
    title  text NOT NULL,
    author text NOT NULL,
    price  integer NOT NULL, -- in cents
    stock  integer NOT NULL CHECK (stock >= 0)
);

CREATE TABLE IF NOT EXISTS orders (
    id      text PRIMARY KEY,
    name    text NOT NULL,
    email   text NOT NULL,
    payment text NOT NULL,
    total   integer NOT NULL
);

CREATE TABLE IF NOT EXISTS order_lines (
    order_id text NOT NULL REFERENCES orders (id),
    book_id  text NOT NULL REFERENCES books (id),
    copies   integer NOT NULL,
    PRIMARY KEY (order_id, book_id)
);
