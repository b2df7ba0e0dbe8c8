-- BYTES stands for the database's own binary type. Times are milliseconds since 1970.

CREATE TABLE datasets (
    id TEXT PRIMARY KEY,
    parts INTEGER NOT NULL,
    uploaded BIGINT NOT NULL,
    sealed INTEGER NOT NULL
);

-- Each part is a bpc.v1.Table.
CREATE TABLE dataset_parts (
    dataset TEXT NOT NULL REFERENCES datasets (id) ON DELETE CASCADE,
    part INTEGER NOT NULL,
    content BYTES NOT NULL,
    PRIMARY KEY (dataset, part)
);

-- state is a bpc.v1.ModelState. Every change raises version, which fences a stale writer.
CREATE TABLE models (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    version BIGINT NOT NULL,
    state INTEGER NOT NULL,
    target INTEGER NOT NULL,
    created BIGINT NOT NULL,
    memory BIGINT NOT NULL,
    headline BYTES NOT NULL,
    definition BYTES NOT NULL,
    result BYTES
);

CREATE INDEX models_by_state ON models (state);

CREATE TABLE model_datasets (
    model TEXT NOT NULL REFERENCES models (id) ON DELETE CASCADE,
    dataset TEXT NOT NULL REFERENCES datasets (id),
    PRIMARY KEY (model, dataset)
);

CREATE INDEX model_datasets_by_dataset ON model_datasets (dataset);

-- phase is a ChainPhase. Every claim raises lease, which fences the checkpoint and the draws together.
CREATE TABLE chains (
    model TEXT NOT NULL REFERENCES models (id) ON DELETE CASCADE,
    chain INTEGER NOT NULL,
    phase INTEGER NOT NULL,
    queued BIGINT NOT NULL,
    lease BIGINT NOT NULL DEFAULT 0,
    silo TEXT,
    crashes INTEGER NOT NULL DEFAULT 0,
    sweeps INTEGER NOT NULL DEFAULT 0,
    cpu_seconds DOUBLE PRECISION NOT NULL DEFAULT 0,
    error TEXT,
    checkpoint BYTES,
    PRIMARY KEY (model, chain)
);

CREATE INDEX chains_by_phase ON chains (phase, silo);

-- content is little-endian doubles, draw after draw.
CREATE TABLE draws (
    model TEXT NOT NULL REFERENCES models (id) ON DELETE CASCADE,
    chain INTEGER NOT NULL,
    first_draw INTEGER NOT NULL,
    content BYTES NOT NULL,
    PRIMARY KEY (model, chain, first_draw)
);
