package savescope.kryo.shop;

/** Small enough for a list of fields. */
public class Ticket {
    private final String seat;
    private final long price;
    private final boolean used;

    public Ticket(int number) {
        seat = "row " + number;
        price = 1000L * number;
        used = number % 2 == 0;
    }
}
