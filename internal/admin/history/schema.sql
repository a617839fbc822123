-- Times are Unix nanoseconds.

-- The one row of progress says how far the log has been read, and under which terms.
CREATE TABLE progress (
	store    TEXT NOT NULL,    -- tells one store from another
	seq      INTEGER NOT NULL,
	time     INTEGER NOT NULL, -- of the event at seq
	archive  INTEGER NOT NULL,
	has_text INTEGER NOT NULL
);
INSERT INTO progress VALUES ('', 0, 0, 0, 0);

-- A category is one combination of the filters that have few values, so that a
-- single index of deliveries serves them in any mix.
CREATE TABLE categories (
	category   INTEGER PRIMARY KEY,
	account    TEXT NOT NULL,
	link       TEXT NOT NULL,
	state      TEXT NOT NULL,
	class      INTEGER NOT NULL,
	unnotified INTEGER NOT NULL,
	UNIQUE (account, link, state, class, unnotified)
);

-- Ids and recipients come in no order, so a plain index of them would have each
-- write touch another page. Their indexes begin with an era, which is a stretch
-- of the log: writes stay within the newest, and a search looks into each.
CREATE TABLE deliveries (
	accepted  INTEGER NOT NULL,
	seq       INTEGER NOT NULL, -- the message's place in the log
	rank      INTEGER NOT NULL, -- the recipient's index, negated: the first counts as the newest
	era       INTEGER NOT NULL,
	recipient TEXT NOT NULL,    -- in lower case
	category  INTEGER NOT NULL,
	event     INTEGER NOT NULL, -- the place of its newest event
	settled   INTEGER,          -- since when nothing is left to do
	took      INTEGER,          -- milliseconds to delivery
	PRIMARY KEY (accepted, seq, rank)
) WITHOUT ROWID;
CREATE INDEX by_category ON deliveries (category, accepted, seq, rank, took);
CREATE INDEX by_recipient ON deliveries (era, recipient, accepted, seq, rank);

-- Each recipient once, so that a pattern need not be tried on every delivery.
CREATE TABLE recipients (
	recipient TEXT PRIMARY KEY,
	last      INTEGER NOT NULL -- when its newest delivery was accepted
) WITHOUT ROWID;

-- Hashes of the senders' ids, the links' tracking numbers, groups' names and, in an
-- archive, the gateway's own ids.
CREATE TABLE ids (
	era      INTEGER NOT NULL,
	hash     INTEGER NOT NULL,
	accepted INTEGER NOT NULL,
	seq      INTEGER NOT NULL,
	rank     INTEGER NOT NULL,
	PRIMARY KEY (era, hash, accepted, seq, rank)
) WITHOUT ROWID;

-- The archive. A timeline is written in chapters, each with the events since the last.
CREATE TABLE chapters (
	accepted  INTEGER NOT NULL,
	seq       INTEGER NOT NULL,
	rank      INTEGER NOT NULL,
	event     INTEGER NOT NULL,
	plain     BLOB NOT NULL,
	with_text BLOB,
	UNIQUE (accepted, seq, rank, event)
);

-- Refusals and actions, and the words by which each is found.
CREATE TABLE notes (
	note   INTEGER PRIMARY KEY,
	kind   TEXT NOT NULL,
	time   INTEGER NOT NULL,
	nonce  INTEGER NOT NULL, -- with the time, tells a note that arrives twice
	owner  TEXT NOT NULL,    -- whose share of the room it takes
	record BLOB NOT NULL,
	UNIQUE (kind, time, nonce)
);
CREATE INDEX by_owner ON notes (kind, owner, time);

CREATE TABLE terms (
	term TEXT NOT NULL,
	note INTEGER NOT NULL,
	PRIMARY KEY (term, note)
) WITHOUT ROWID;
CREATE INDEX by_note ON terms (note);
CREATE TRIGGER forget_terms AFTER DELETE ON notes BEGIN
	DELETE FROM terms WHERE note = old.note;
END;

-- What is missing for good. Losses of one day and cause share a row.
CREATE TABLE gaps (
	kind  TEXT NOT NULL,
	cause TEXT NOT NULL,
	day   INTEGER NOT NULL,
	since INTEGER NOT NULL,
	until INTEGER NOT NULL,
	PRIMARY KEY (kind, cause, day)
) WITHOUT ROWID
