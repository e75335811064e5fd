package savescope.doctor;

/** A POJO whose balance can be declared as any number, so that one class serves for two schemas. */
public class Account {
    public String owner;
    public Number balance;
}
