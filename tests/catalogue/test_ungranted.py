def test_a_free_database_is_not_listed_as_lacking_a_grant(portal):
    portal.add_database("free", name="Gratis", roles=(), no_sign_in=True)
    portal.add_database("paid", name="Forgotten", roles=())
    portal.add_reader("boss", "manager")
    listed = portal.client("boss").get("/manage/catalogue?state=ungranted")
    listed.mustcontain("Forgotten", no="Gratis")
