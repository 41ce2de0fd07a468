//! The single-use address that the browser is started with.
//!
//! Every user of the computer can read the browser's command line. So that address only redirects,
//! once, to a token that is on no command line. A second use shows that two clients had the
//! address. Either may be the stranger, so the token is revoked, as OAuth does for a reused code.
//! The address that was printed has another token, and is not affected.
//!
//! A private file that redirects would not do: a browser in a sandbox such as Snap cannot read it.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::token::Token;
use super::{Refusal, StatusCode};
use crate::error::Result;
use crate::util::parallel::lock;

/// How long a browser may take to start. If none starts, nobody would notice a stranger's use.
const TIME_LIMIT: Duration = Duration::from_secs(60);

pub struct Launch {
    port: u16,
    code: Token,
    token: Token,
    state: Mutex<State>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Neither the code nor the token is valid.
    Closed,
    /// The code can be exchanged for the token.
    Issued { expires: Instant },
    /// The token is valid.
    Redeemed,
    /// The code was used twice.
    Revoked,
}

impl Launch {
    pub(super) fn new(port: u16) -> Result<Self> {
        Ok(Self {
            port,
            code: Token::random()?,
            token: Token::random()?,
            state: Mutex::new(State::Closed),
        })
    }

    /// Returns the address for the browser, and makes it valid for one use within a time limit.
    pub fn issue(&self) -> String {
        let expires = Instant::now() + TIME_LIMIT;
        *lock(&self.state) = State::Issued { expires };
        super::guard::address(self.port, &self.code)
    }

    /// Invalidates the address and its token, for when no browser could be started.
    pub fn cancel(&self) {
        *lock(&self.state) = State::Closed;
    }

    pub(super) fn is_code(&self, given: &str) -> bool {
        self.code.matches(given)
    }

    pub(super) fn is_valid_token(&self, given: &str) -> bool {
        self.token.matches(given) && *lock(&self.state) == State::Redeemed
    }

    /// Spends the code, and returns the address to redirect to.
    pub(super) fn redeem(&self, now: Instant) -> Result<String, Refusal> {
        let mut state = lock(&self.state);
        let cause = match *state {
            State::Issued { expires } if now < expires => {
                *state = State::Redeemed;
                return Ok(super::guard::address(self.port, &self.token));
            }
            State::Issued { .. } | State::Closed => "this address has expired",
            State::Redeemed | State::Revoked => {
                *state = State::Revoked;
                "this address works once, and was used already, perhaps by another user of this computer; that access has now been revoked"
            }
        };
        let refusal = Refusal::new(StatusCode::FORBIDDEN, cause);
        Err(refusal.with_hint("open the address that `depack browse` printed"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn has_valid_token(launch: &Launch) -> bool {
        launch.is_valid_token(&launch.token.to_string())
    }

    #[test]
    fn an_address_that_is_not_used_in_time_expires() {
        let launch = Launch::new(1).unwrap();
        launch.issue();

        assert!(launch.redeem(Instant::now() + TIME_LIMIT).is_err());
        assert!(!has_valid_token(&launch));
    }

    #[test]
    fn canceling_revokes_the_token_of_a_client_that_was_quicker() {
        let launch = Launch::new(1).unwrap();
        launch.issue();
        launch.redeem(Instant::now()).unwrap();
        assert!(has_valid_token(&launch));

        launch.cancel();

        assert!(!has_valid_token(&launch));
        assert!(launch.redeem(Instant::now()).is_err());
    }
}
