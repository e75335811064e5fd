package savescope.retype;

/** Kryo writes it, since it has no constructor without arguments. */
public final class Ticket {
    public final long number;
    public final String seat;

    Ticket(long number, String seat) {
        this.number = number;
        this.seat = seat;
    }
}
