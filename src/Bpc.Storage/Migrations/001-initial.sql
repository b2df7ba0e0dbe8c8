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

-- state is a bpc.v1.ModelState, and definition a bpc.v1.StudySpec.
CREATE TABLE studies (
    name TEXT PRIMARY KEY,
    version BIGINT NOT NULL,
    state INTEGER NOT NULL,
    definition BYTES NOT NULL
);

CREATE TABLE study_datasets (
    study TEXT NOT NULL REFERENCES studies (name) ON DELETE CASCADE,
    dataset TEXT NOT NULL REFERENCES datasets (id),
    PRIMARY KEY (study, dataset)
);

CREATE INDEX study_datasets_by_dataset ON study_datasets (dataset);

-- cell is a hash of all that decides the fit, and result a bpc.v1.ReadStudyResultsResponse.
CREATE TABLE study_cells (
    study TEXT NOT NULL REFERENCES studies (name) ON DELETE CASCADE,
    cell TEXT NOT NULL,
    failed INTEGER NOT NULL,
    result BYTES NOT NULL,
    PRIMARY KEY (study, cell)
);

-- state is a bpc.v1.ModelState, and unspecified during an import. Every change raises version, which fences a stale writer.
CREATE TABLE models (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    version BIGINT NOT NULL,
    state INTEGER NOT NULL,
    target INTEGER NOT NULL,
    created BIGINT NOT NULL,
    memory BIGINT NOT NULL,
    study TEXT REFERENCES studies (name) ON DELETE CASCADE,
    headline BYTES NOT NULL,
    definition BYTES NOT NULL,
    result BYTES
);

CREATE INDEX models_by_state ON models (state);
CREATE INDEX models_by_study ON models (study);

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
    tally BYTES,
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

-- Written to now and then, to learn whether the store still takes writes.
CREATE TABLE write_probe (attempts BIGINT NOT NULL);
INSERT INTO write_probe (attempts) VALUES (0);

-- Orleans' membership. Every change of a member's status raises the one version.
CREATE TABLE cluster_version (version INTEGER NOT NULL);
INSERT INTO cluster_version (version) VALUES (0);

-- entry is a bpc.storage.MemberEntry.
CREATE TABLE cluster_members (
    address TEXT PRIMARY KEY,
    alive BIGINT NOT NULL,
    entry BYTES NOT NULL
);
