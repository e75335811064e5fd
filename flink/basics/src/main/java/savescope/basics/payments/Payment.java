package savescope.basics.payments;

/** A card payment, or, where {@code probe} names an operator, a question to that operator about a key. */
public class Payment {
    public String probe;
    public int partition;
    public long time;
    public String reference;
    public long account;
    public String card = "";
    public String merchant = "";
    public String category;
    public String country;
    public String currency = "";
    public long cents;
}
