//! `GET /plan`.

use crate::team::Team;

#[tokio::test]
async fn a_question_that_could_be_misread_is_refused() {
    let team = Team::new().await;
    let both = "pacticipant=web&environment=production";
    for (query, cause) in [
        ("environment=production".to_owned(), "pacticipant"),
        ("pacticipant=web".to_owned(), "environment"),
        (format!("{both}&version="), "cannot be blank"),
        (format!("{both}&rollback=yes"), "must be true or false"),
        (format!("{both}&version=1&rollback=true"), "not both"),
        (both.to_owned(), "no application named web"),
    ] {
        team.get(&format!("/plan?{query}"))
            .await
            .is(400)
            .says(cause);
    }
}
