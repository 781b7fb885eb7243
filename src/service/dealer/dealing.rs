//! The commands that change a shoe, from the worker's side: prepare, wait until durable, then show the cards.

use uuid::Uuid;
use zeroize::Zeroizing;

use super::handle::Dealer;
use crate::protocol::{Committed, Document, Hash, Kernel, Pack, Protocol, v2};
use crate::service::error::Error;
use crate::service::keys::{Binding, Nonce, Secrets};
use crate::service::read::{DrawExtras, DrawView, Lane, ShoeView};
use crate::service::records::{Draft, Options, Order, Selection, Unsealed, id_text};
use crate::service::write::{Change, Command, WantedDraw, Written};

/// The random part of a UUIDv7.
const ID_RANDOM_BYTES: usize = 10;

/// An answer, and whether it repeats an earlier one.
pub(crate) struct Answer<T> {
    pub(crate) view: T,
    pub(crate) repeat: bool,
}

/// What a new shoe's seed gives. The last two are `None` for a shoe that awaits the players' seeds.
struct Commitments {
    seed_commitment: Hash,
    commitment: Option<Hash>,
    order: Option<Order>,
}

impl Commitments {
    fn of(id: Uuid, secrets: &Secrets, options: &Options) -> Result<Self, Error> {
        let id = id_text(id);
        let Secrets { pack, seed } = secrets;
        if options.protocol == Protocol::V2 {
            let stack = v2::Stack::new_by(Kernel::chosen(), &id, pack, seed, &options.client_seed_hashes)?;
            return Ok(Self { seed_commitment: stack.seed_commitment(), commitment: None, order: None });
        }
        let shoe = Committed::new(&id, pack, seed)?;
        let seed_commitment = shoe.seed_commitment();
        if options.await_client_seeds {
            return Ok(Self { seed_commitment, commitment: None, order: None });
        }
        let no_client_seeds: &[&str] = &[];
        let shuffled = shoe.shuffle(no_client_seeds)?;
        let order = Zeroizing::new(shuffled.order().to_vec());
        Ok(Self { seed_commitment, commitment: Some(shuffled.commitment()), order: Some(order) })
    }
}

impl Dealer {
    /// Makes a shoe. This is the one place that draws a seed.
    pub(crate) async fn create(&self, owner: &str, pack: Pack, options: Options) -> Result<Answer<ShoeView>, Error> {
        let (id, nonce) = self.fresh_id_and_nonce()?;
        let seed = self.context.entropy.seed(pack.size())?;
        let secrets = Secrets { pack, seed };
        let Commitments { seed_commitment, commitment, order } = Commitments::of(id, &secrets, &options)?;
        let binding = Binding { id, owner, hold: options.hold, reveal: options.reveal };
        let draft = Draft {
            id,
            owner: owner.to_owned(),
            pack: secrets.pack.name(),
            size: secrets.pack.size() as u16,
            options: options.clone(),
            seed_commitment,
            commitment,
            sealed: self.context.vault().seal(&secrets, binding, nonce),
        };

        let written = self.submit(Command::Create(Box::new(draft))).await?;
        if written.record.id == id {
            let created_at = written.record.created_at;
            let shoe = Unsealed::just_made(written.record, secrets, order);
            return Ok(Answer { view: ShoeView::new(&shoe, &[], created_at), repeat: false });
        }
        // The reference names an earlier shoe. The seed drawn above is dropped unseen, so a retry is no way to choose
        // among shoes.
        let earlier = &written.record;
        if earlier.options != options || earlier.open_pack(&self.context.vault())? != secrets.pack {
            return Err(Error::ReferenceTaken);
        }
        self.answer_with_shoe(written).await
    }

    /// A shoe's id, and the nonce that its seed is sealed under. One use of the generator gives both.
    fn fresh_id_and_nonce(&self) -> Result<(Uuid, Nonce), Error> {
        let mut random = [0; ID_RANDOM_BYTES + size_of::<Nonce>()];
        self.context.entropy.fill(&mut random)?;
        let id_random = std::array::from_fn(|index| random[index]);
        let nonce = std::array::from_fn(|index| random[ID_RANDOM_BYTES + index]);
        let millis = u64::try_from(self.now().0).unwrap_or_default();
        let id = uuid::Builder::from_unix_timestamp_millis(millis, &id_random).into_uuid();
        Ok((id, nonce))
    }

    pub(crate) async fn shuffle(
        &self,
        owner: &str,
        id: Uuid,
        client_seeds: Vec<String>,
    ) -> Result<Answer<ShoeView>, Error> {
        let written = self.change(owner, id, Change::Shuffle(client_seeds)).await?;
        self.answer_with_shoe(written).await
    }

    pub(crate) async fn close(&self, owner: &str, id: Uuid, play: Option<Hash>) -> Result<Answer<ShoeView>, Error> {
        let written = self.change(owner, id, Change::Close { play }).await?;
        self.answer_with_shoe(written).await
    }

    /// Makes all of the draws or none, and answers one for each.
    pub(crate) async fn draw(
        &self,
        owner: &str,
        id: Uuid,
        requests: Vec<WantedDraw>,
    ) -> Result<Answer<Vec<DrawView>>, Error> {
        // The randomness for encryption is drawn first, so that no draw is logged which could not then be encrypted.
        let mut extras = Vec::new();
        for request in &requests {
            let mut randomness = Zeroizing::new([0; 32]);
            if request.encrypt_to.is_some() {
                self.context.entropy.fill(&mut *randomness)?;
            }
            extras.push(DrawExtras { proof: request.proof, randomness });
        }
        let written = self.change(owner, id, Change::Draw(requests)).await?;
        let view = DrawView::answers(written.record, &self.context.vault(), &written.draws, &extras)?;
        Ok(Answer { view, repeat: written.repeat })
    }

    /// Logs that the encrypted cards among `selection` are shown, and only then proves them.
    pub(crate) async fn show(
        &self,
        owner: &str,
        id: Uuid,
        selection: Selection,
        play: Option<Hash>,
    ) -> Result<Answer<Document>, Error> {
        // A card that has been dealt stays dealt, so the positions can be found without the log's lock.
        let asker = owner.to_owned();
        let (record, dealt) =
            self.read(Lane::Owners, Some(id), move |reader| reader.dealt_positions(&asker, id, &selection)).await?;
        let positions = dealt.within(&record)?.to_vec();
        let written = self.change(owner, id, Change::Show { positions, play }).await?;
        let view = Unsealed::proof(written.record, &self.context.vault(), &dealt)?;
        Ok(Answer { view, repeat: written.repeat })
    }

    /// Hands a command to the sequencer, and waits for the [`Durable`](crate::service::records::Durable) record that it
    /// leaves. Every card in an answer above comes from such a record.
    async fn submit(&self, command: Command) -> Result<Written, Error> {
        self.self_checker.health()?;
        self.queue.submit(command).await
    }

    async fn change(&self, owner: &str, id: Uuid, change: Change) -> Result<Written, Error> {
        self.submit(Command::Change { id, owner: owner.to_owned(), change }).await
    }

    /// A shoe with no draws is all in its record. The draws of any other must be read from the store.
    async fn answer_with_shoe(&self, written: Written) -> Result<Answer<ShoeView>, Error> {
        let record = written.record;
        let view = if record.draw_count() == 0 {
            let shoe = Unsealed::open(record, &self.context.vault())?;
            ShoeView::new(&shoe, &[], self.now())
        } else {
            self.read(Lane::Owners, Some(record.id), move |reader| reader.view(record)).await?
        };
        Ok(Answer { view, repeat: written.repeat })
    }
}
