package savescope.basics;

/** Tells one operator to fill one key with the values of a position, or to report what the key holds. */
public class Command {
    public String operator;
    public String keyJson;
    public int position;
    public boolean probe;

    static Command of(String operator, String keyJson, int position, boolean probe) {
        Command command = new Command();
        command.operator = operator;
        command.keyJson = keyJson;
        command.position = position;
        command.probe = probe;
        return command;
    }
}
