//! Who is answered, and what a browser may do with the response.

use serde_json::json;

use super::client::{Response, Server};
use crate::support::index::Index;
use crate::support::{Scratch, assert_contains};

const ROUTES: [&str; 4] = ["", "main.js", "api/source", "api/status"];

fn start() -> (Scratch, Server) {
    let scratch = Index::of(["a.txt"]).install();
    let server = Server::start(&scratch, "game -O out");
    (scratch, server)
}

fn get_as(server: &Server, route: &str, headers: &str) -> Response {
    server.send(server.head("GET", route, headers))
}

#[test]
fn each_run_has_a_token_of_its_own() {
    let (_first_scratch, first) = start();
    let (_second_scratch, second) = start();

    assert_eq!(hex::decode(&first.token).unwrap().len(), 16);
    assert_ne!(first.token, second.token);
}

#[test]
fn nothing_is_answered_without_the_whole_token() {
    let (_scratch, server) = start();
    let token = &server.token;
    let wrong_tokens = [
        String::new(),
        token[..31].to_owned(),
        format!("{}x", &token[..31]),
        format!("{token}0"),
        format!("x/../{token}"),
    ];

    for route in ROUTES {
        let request = server.head("GET", route, "");
        assert_eq!(server.send(&request).status, 200);
        for wrong in &wrong_tokens {
            let response = server.send(request.replace(token, wrong));
            response.assert_error(403, "lacks the right token");
            assert!(!response.text().contains(token));
        }
    }
}

#[test]
fn only_the_own_host_is_answered() {
    let (_scratch, server) = start();
    let port = server.port;
    let own = format!("Host: 127.0.0.1:{port}\r\n");
    let with = |host: &str| server.send(server.head("GET", "api/source", "").replace(&own, host));

    assert_eq!(with(&format!("Host: localhost:{port}\r\n")).status, 200);
    for host in [
        String::new(),
        format!("Host: other.invalid:{port}\r\n"),
        format!("Host: 127.0.0.1.other.invalid:{port}\r\n"),
        format!("Host: 127.0.0.1:{}\r\n", port - 1),
        "Host: 127.0.0.1\r\n".into(),
        format!("{own}Host: other.invalid\r\n"),
    ] {
        with(&host).assert_error(403, "for another host");
    }
}

#[test]
fn another_site_is_refused_even_with_the_token() {
    let (_scratch, server) = start();
    let port = server.port;

    let own = format!("Origin: http://127.0.0.1:{port}\r\nSec-Fetch-Site: same-origin\r\n");
    assert_eq!(get_as(&server, "api/source", &own).status, 200);
    assert_eq!(
        get_as(&server, "api/source", "Sec-Fetch-Site: none\r\n").status,
        200
    );

    for header in [
        "Origin: http://other.invalid\r\n",
        "Origin: null\r\n",
        &format!("Origin: http://127.0.0.1:{}\r\n", port - 1),
        "Sec-Fetch-Site: cross-site\r\n",
        "Sec-Fetch-Site: same-site\r\n",
    ] {
        get_as(&server, "api/source", header).assert_error(403, "from another site");
        let post = server.head("POST", "api/reload", header);
        server.send(post).assert_error(403, "from another site");
    }
}

#[test]
fn a_link_from_another_site_opens_the_page() {
    let (_scratch, server) = start();

    let page = get_as(&server, "", "Sec-Fetch-Site: cross-site\r\n");

    assert_eq!(page.bytes(), server.get("").bytes());
}

#[test]
fn no_answer_is_sniffed_stored_framed_or_tells_of_its_address() {
    let (_scratch, server) = start();
    let mut answers = Vec::from(ROUTES.map(|route| server.get(route)));
    answers.push(server.get("nothing"));
    answers.push(server.send("nonsense\r\n\r\n"));

    for response in answers {
        assert_eq!(response.header("x-content-type-options"), Some("nosniff"));
        assert_eq!(response.header("referrer-policy"), Some("no-referrer"));
        assert_eq!(response.header("cache-control"), Some("no-store"));
        assert_eq!(response.header("access-control-allow-origin"), None);
        let policy = response.header("content-security-policy").unwrap();
        assert_contains(policy, "default-src 'none'");
        assert_contains(policy, "frame-ancestors 'none'");
        assert!(!policy.contains("unsafe"), "{policy}");
    }
}

#[test]
fn only_the_own_files_of_the_page_may_run() {
    let (_scratch, server) = start();
    let policy = |route| {
        let response = server.get(route);
        response
            .header("content-security-policy")
            .unwrap()
            .to_owned()
    };

    assert_contains(&policy(""), "script-src 'self';");
    assert_eq!(server.get("raw?path=a.txt").bytes(), b"a.txt");
    for route in ["api/source", "raw?path=a.txt", "nothing"] {
        assert_contains(&policy(route), "; sandbox;");
    }
}

#[test]
fn no_address_leads_to_a_file_on_disk() {
    let (_scratch, server) = start();

    for route in [
        "game/a.idx",
        "../game/a.idx",
        "files/../main.js",
        "%2e%2e/a",
    ] {
        server.get(route).assert_error(404, "nothing answers");
    }
}

#[test]
fn only_a_post_changes_anything() {
    let (scratch, server) = start();
    let body = json!({"paths": [""], "convert": false, "changed": false}).to_string();
    let length = format!("Content-Length: {}\r\n", body.len());
    let ask = |method, route| server.send(server.head(method, route, &length) + &body);

    for method in ["PUT", "DELETE", "OPTIONS", "PATCH"] {
        ask(method, "api/extract").assert_error(501, "only GET and POST");
    }
    ask("GET", "api/reload").assert_error(404, "nothing answers GET");
    assert_eq!(ask("GET", "api/extract").json()["state"], "idle");
    assert!(!scratch.exists("out"));

    assert_ne!(ask("POST", "api/extract").json()["state"], "idle");
}
