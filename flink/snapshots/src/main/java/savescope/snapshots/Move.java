package savescope.snapshots;

import java.util.Random;

/**
 * What one round does to one key. It depends on nothing else, so the same rounds leave the same state in every backend.
 */
record Move(Kind kind, long amount, String note, String tag, long time) {
    /** A probe carries this in place of a round. */
    static final int PROBE = -1;
    /** Later than any test runs, so that processing timers stay pending. */
    static final long FAR_FUTURE = 4_000_000_000_000L;

    enum Kind { REST, APPEND, APPEND_MANY, REPLACE, RETRACT, FORGET }

    private static final Kind[] ODDS = {
        Kind.REST, Kind.REST, Kind.APPEND, Kind.APPEND, Kind.APPEND, Kind.APPEND_MANY, Kind.APPEND_MANY,
        Kind.REPLACE, Kind.RETRACT, Kind.FORGET};

    static Move of(String key, int round) {
        Random random = new Random(key.hashCode() * 1_000_003L * 1_000_003L + round * 7_919_000_003L);
        Kind kind = ODDS[random.nextInt(ODDS.length)];
        // Commas also separate the elements of a stored list.
        String note = "round " + round + ", " + "paid, ".repeat(random.nextInt(3));
        return new Move(kind, random.nextInt(1000), note, "tag-" + random.nextInt(3), 1000L * (1 + random.nextInt(3)));
    }
}
