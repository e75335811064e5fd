package savescope.basics;

/** A POJO with primitive, nullable and nested fields. */
public class Profile {
    public long id;
    public String name;
    public Integer age;
    public boolean active;
    public Address address;

    /** The nested part. */
    public static class Address {
        public String city;
        public int zip;
    }

    static Profile at(int position) {
        Profile profile = new Profile();
        profile.id = Long.MAX_VALUE - position;
        profile.name = position % 4 == 3 ? null : "name-" + position;
        profile.age = position % 3 == 2 ? null : 20 + position;
        profile.active = position % 2 == 0;
        if (position % 5 != 4) {
            profile.address = new Address();
            profile.address.city = position % 4 == 2 ? null : "Malmö";
            profile.address.zip = 21100 + position;
        }
        return profile;
    }
}
