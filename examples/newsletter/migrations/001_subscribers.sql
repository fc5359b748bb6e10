-- +goose Up
CREATE TABLE subscribers (address varchar(254) PRIMARY KEY);

-- +goose Down
DROP TABLE subscribers;
