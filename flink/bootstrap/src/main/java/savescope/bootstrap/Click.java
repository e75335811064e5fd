package savescope.bootstrap;

/** The event that windows hold. */
public class Click {
    public String user;
    public long page;

    static Click of(String user, long page) {
        Click click = new Click();
        click.user = user;
        click.page = page;
        return click;
    }
}
