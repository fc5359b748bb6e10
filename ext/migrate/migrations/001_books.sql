-- +goose Up
CREATE TABLE books (isbn varchar(13) PRIMARY KEY, title text NOT NULL);

-- +goose Down
DROP TABLE books;
