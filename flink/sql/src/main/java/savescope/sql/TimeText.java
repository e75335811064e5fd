package savescope.sql;

import java.time.LocalDateTime;
import java.time.LocalTime;

/** Times as Java prints them, but always with seconds. */
final class TimeText {
    private TimeText() {}

    static String of(LocalTime time) {
        return time.getSecond() == 0 && time.getNano() == 0 ? time + ":00" : time.toString();
    }

    static String of(LocalDateTime time) {
        return time.toLocalDate() + "T" + of(time.toLocalTime());
    }
}
